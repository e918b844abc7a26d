// The panel about the selected event or call.

import { NONE } from './data';
import { button, byId, type Element, html } from './dom';
import type { Call, Entry } from './entries';
import type { Run } from './run';
import type { View } from './view';
import { glimpseOf, harmToCall, labelOf, numberText, oneLine, subjectOf, timeText, toneOf } from './words';

const MOST_LINKS = 12;
/** Of the segments of one request or reply. */
const MOST_SEGMENTS = 50;
const STATUSES = {
  ok: 'Answered',
  error: 'Failed',
  sent: 'Arrived',
  late: 'Answered too late',
  unanswered: 'Not answered',
};

type GoTo = (entry: Entry) => void;

function section(title: string, text: string | undefined): Element[] {
  return text === undefined ? [] : [html('h3', {}, title), html('pre', {}, text)];
}

function stateText(change: Entry | undefined): string {
  if (change?.kind === 'crash') return 'down';
  return change?.kind === 'state' ? change.payload! : 'no state';
}

/** The state of the event's node, and what handling the event made of it. */
function statesAround(run: Run, entry: Entry, effects: readonly Entry[]): Element[] {
  const { lane, kind, index } = entry;
  if (lane === NONE) return [];
  const after =
    kind === 'state' ? entry : effects.findLast((each) => each.kind === 'state' && each.lane === lane);
  const earlier = kind === 'state' || kind === 'crash' ? run.entries[index - 1] : entry;
  const before = stateText(earlier && run.stateAt(lane, earlier));
  const title = `State of ${run.nameOf(lane)}`;
  if (!after && before === 'no state') return [];
  return after
    ? [...section(`${title} after`, after.payload), ...section(`${title} before`, before)]
    : section(kind === 'crash' ? `${title} before` : title, before);
}

function link(target: Entry, text: string, goTo: GoTo): Element {
  return button({ class: 'line', title: text }, text, () => goTo(target));
}

function links(run: Run, title: string, targets: readonly Entry[], goTo: GoTo): Element[] {
  if (targets.length === 0) return [];
  const shown = targets.slice(0, MOST_LINKS);
  const width = Math.max(...shown.map((each) => timeText(each.time).length));
  const wordsOf = (each: Entry): string =>
    (each.call && each === each.call.ending
      ? `${each.call.data.outcome} (${each.call.data.name})`
      : each.call?.data.request) ??
    `${each.kind} ${subjectOf(run, each)} ${each.to === NONE ? glimpseOf(each) : ''}`;
  const rest = targets.length - shown.length;
  return [
    html('h3', {}, title),
    ...shown.map((each) => link(each, `${timeText(each.time).padStart(width)}  ${wordsOf(each)}`, goTo)),
    ...(rest > 0 ? [html('p', {}, `and ${numberText(rest)} more`)] : []),
  ];
}

function harms(notes: readonly { text: string }[] = []): Element[] {
  return notes.slice(0, MOST_LINKS).map(({ text }) => html('div', { class: 'note' }, text));
}

function source(site: string | undefined): Element[] {
  return site === undefined ? [] : [html('p', {}, 'From ', html('code', {}, site))];
}

/** All that one side sent for a call, with its headers. */
function sentBy({ events }: Call, lane: number): string | undefined {
  const sends = events.filter(({ kind, from, payload }) => kind === 'send' && from === lane && payload);
  return (
    sends
      .slice(0, MOST_SEGMENTS)
      .map(({ payload }) => payload)
      .join('\n')
      .trim() || undefined
  );
}

function callDetails(run: Run, call: Call, goTo: GoTo): Element[] {
  const { row, arrival, repeats, transaction } = call;
  const { name, protocol, from, to, request, outcome, wholeReply, status, start, duration, site } = call.data;
  const route = to === NONE ? `on ${run.nameOf(from)}` : `${run.nameOf(from)} → ${run.nameOf(to)}`;
  const standing = call.ending ? STATUSES[status] : 'Still open at the end';
  const whole = [
    ...section('Sent', sentBy(call, from)),
    ...section('Sent back', to === from ? undefined : sentBy(call, to)),
  ];
  const interleavings = run.interleavingsOf(call);
  const others = interleavings.flatMap(({ intruder, between }) => (intruder === call ? between : [intruder]));
  const inTransaction =
    transaction &&
    `In a transaction of ${transaction.duration}, ${transaction.outcome === 'open' ? 'with no known end' : transaction.outcome}`;
  return [
    html('h2', { class: toneOf(row) }, name),
    html('p', {}, `${protocol} ${route} at ${timeText(start)}`),
    ...(arrival && to !== NONE
      ? [html('p', {}, `Reached ${run.nameOf(to)} at ${timeText(arrival.time)}`)]
      : []),
    html('p', {}, `${standing}, after ${duration}`),
    ...source(site),
    ...harms([...call.notes, ...interleavings]),
    ...section('Request', call.data.wholeRequest ?? request),
    ...section('Reply', outcome || undefined),
    ...section('The whole reply', wholeReply && !outcome.includes(wholeReply) ? wholeReply : undefined),
    ...(whole.length > 0
      ? [html('details', {}, html('summary', {}, 'In full, as it was sent'), ...whole)]
      : []),
    ...links(
      run,
      'Interleaved with',
      others.map((other) => other.row),
      goTo,
    ),
    ...links(run, 'Made for', call.parent ? [call.parent.row] : [], goTo),
    ...links(run, 'It repeats', repeats ? [repeats.row] : [], goTo),
    ...links(
      run,
      'Repeated by',
      run.calls.filter((other) => other.repeats === call).map((other) => other.row),
      goTo,
    ),
    ...links(run, inTransaction ?? '', transaction?.calls.map((each) => each.row) ?? [], goTo),
  ];
}

function eventDetails(run: Run, entry: Entry, effects: readonly Entry[]): Element[] {
  const { kind, seq, time, payload, detail } = entry;
  const isFailure = kind === 'failure';
  const subject = kind === 'log' ? run.nameOf(entry.lane) : subjectOf(run, entry);
  return [
    html('h2', { class: toneOf(entry) }, isFailure ? 'Failure' : `${labelOf(entry)} ${subject}`),
    html('p', {}, seq === NONE ? `At ${timeText(time)}` : `Event ${seq}, at ${timeText(time)}`),
    ...source(entry.site),
    ...harms(entry.notes),
    ...section('Message', isFailure || kind === 'log' ? detail : undefined),
    ...section('Input', isFailure ? run.data.input : undefined),
    ...section('Payload', kind === 'state' ? undefined : payload),
    ...statesAround(run, entry, effects),
  ];
}

export function showDetails(view: View, entry: Entry, goTo: GoTo): void {
  const { run } = view;
  const effects = view.effectsOf(entry);
  // A fault that hit a call is told as part of that call.
  const call = entry.call ?? run.calls[harmToCall(entry)?.call ?? NONE];
  const everyNode = run.data.nodes.flatMap((name, lane) => {
    const change = run.stateAt(lane, entry);
    const text = stateText(change);
    return change && text !== 'no state' ? [link(change, `${name}  ${oneLine(text)}`, goTo)] : [];
  });
  byId('details').replaceChildren(
    ...(call ? callDetails(run, call, goTo) : eventDetails(run, entry, effects)),
    ...links(run, 'Caused by', view.causesOf(entry), goTo),
    ...links(run, 'Led to', effects, goTo),
    ...(everyNode.length > 0 ? [html('h3', {}, 'All nodes at this point'), ...everyNode] : []),
  );
  byId('details').scrollTop = 0;
}
