// The panel about the selected event.

import { NONE } from './data';
import { button, byId, type Element, html } from './dom';
import type { Entry, Run } from './run';
import { glimpseOf, numberText, oneLine, subjectOf, timeText, toneOf } from './words';

const MOST_LINKS = 12;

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
  return after
    ? [...section(`${title} after`, after.payload), ...section(`${title} before`, before)]
    : section(kind === 'crash' ? `${title} before` : title, before);
}

export function showDetails(run: Run, entry: Entry, goTo: (entry: Entry) => void): void {
  const { kind, seq, time, payload, detail } = entry;
  const link = (target: Entry, text: string): Element =>
    button({ class: 'line', title: text }, text, () => goTo(target));
  const links = (title: string, targets: readonly Entry[]): Element[] => {
    if (targets.length === 0) return [];
    const shown = targets.slice(0, MOST_LINKS);
    const width = Math.max(...shown.map((each) => timeText(each.time).length));
    const lineOf = (each: Entry): string =>
      `${timeText(each.time).padStart(width)}  ${each.kind} ${subjectOf(run, each)} ${each.to === NONE ? glimpseOf(each) : ''}`;
    const rest = targets.length - shown.length;
    return [
      html('h3', {}, title),
      ...shown.map((each) => link(each, lineOf(each))),
      ...(rest > 0 ? [html('p', {}, `and ${numberText(rest)} more`)] : []),
    ];
  };
  const isFailure = kind === 'failure';
  const effects = run.effectsOf(entry);
  const everyNode = run.data.nodes.flatMap((name, lane) => {
    const change = run.stateAt(lane, entry);
    return change ? [link(change, `${name}  ${oneLine(stateText(change))}`)] : [];
  });
  const heading = isFailure
    ? 'Failure'
    : kind === 'log'
      ? `log ${run.nameOf(entry.lane)}`
      : `${kind} ${subjectOf(run, entry)}`;
  byId('details').replaceChildren(
    html('h2', { class: toneOf(entry) }, heading),
    html('p', {}, isFailure ? `At ${timeText(time)}` : `Event ${seq}, at ${timeText(time)}`),
    ...section('Message', isFailure || kind === 'log' ? detail : undefined),
    ...section('Input', isFailure ? run.data.input : undefined),
    ...section('Payload', kind === 'state' ? undefined : payload),
    ...statesAround(run, entry, effects),
    ...links('Caused by', run.causesOf(entry)),
    ...links('Led to', effects),
    ...(everyNode.length > 0 ? [html('h3', {}, 'All nodes at this point'), ...everyNode] : []),
  );
  byId('details').scrollTop = 0;
}
