// What the page draws of a run's story: its calls, its faults in words, and which events fold away.

import { isGreeting } from '../story/exchange';
import { interleavingsBehind } from '../story/interleavings';
import type { Exchange, Story, StoryEvent } from '../story/types';
import { durationOf } from '../story/wording';
import { printable } from '../../support/text';
import type { CallData, Fold, Note, StoryData } from './browser/data';

/** A heartbeat that led to one of these mattered. */
const OUTCOMES = new Set(['state', 'accept', 'emit']);

/** A node's own message is drawn as its events. All else is drawn as one call. */
function isCall({ protocol }: Exchange): boolean {
  return protocol !== 'message';
}

/** Tells the events of TCP's segments from all others. Only a delivery or a drop names its channel. */
export function segmentTest(events: readonly StoryEvent[]): (event: StoryEvent) => boolean {
  const ids = new Set(events.filter(({ channel }) => channel === 'tcp').map(({ messageId }) => messageId));
  return ({ messageId }) => ids.has(messageId);
}

/** Those who only ask come first and those who only answer last, so that requests run from left to right. */
export function inOrderOfCalls(nodes: readonly string[], { exchanges }: Story): string[] {
  const calls = exchanges.filter((exchange) => isCall(exchange) && exchange.to !== undefined);
  const [askers, servers] = [new Set(calls.map(({ from }) => from)), new Set(calls.map(({ to }) => to))];
  const rank = (node: string): number => Number(servers.has(node)) - Number(askers.has(node));
  return nodes.toSorted((a, b) => rank(a) - rank(b));
}

/** Timers fold with what they led to, and as transport if that was nothing. */
function foldTimers(events: readonly StoryEvent[], folds: Map<number, Fold>, inCalls: Set<number>): void {
  const ledTo = new Map<number | undefined, Fold | 'shown'>();
  for (const { seq, kind, cause } of events.toReversed()) {
    const effect = ledTo.get(seq) ?? 'transport';
    if ((kind === 'timer' || kind === 'io') && effect !== 'shown') folds.set(seq, effect);
    const own = folds.get(seq) ?? (inCalls.has(seq) || kind === 'log' ? 'transport' : 'shown');
    if (own !== 'transport' && ledTo.get(cause) !== 'shown') ledTo.set(cause, own);
  }
}

/** By `seq`, the events that the page folds away at first. */
function findFolds(
  { exchanges }: Story,
  events: readonly StoryEvent[],
  notes: readonly Note[],
): Map<number, Fold> {
  const folds = new Map<number, Fold>();
  const telling = new Set(events.filter(({ kind }) => OUTCOMES.has(kind)).map(({ cause }) => cause));
  const inCalls = new Set(exchanges.filter(isCall).flatMap((call) => call.events));
  for (const exchange of exchanges) {
    if (!isCall(exchange) && exchange.isHeartbeat && !exchange.events.some((seq) => telling.has(seq)))
      for (const seq of exchange.events) folds.set(seq, 'heartbeats');
  }
  const isSegment = segmentTest(events);
  for (const event of events) {
    // TCP ignores a copy. A node's handler doesn't.
    if (isSegment(event) || (inCalls.has(event.seq) && !event.isDuplicate)) folds.set(event.seq, 'transport');
  }
  for (const { seq } of notes) folds.delete(seq);
  foldTimers(events, folds, inCalls);
  return folds;
}

export function storyDataOf(
  story: Story,
  events: readonly StoryEvent[],
  laneOf: (node: string | undefined) => number,
  shown: (whole: string | undefined) => string | undefined,
  failure: string | undefined,
): { data: StoryData; folds: Map<number, Fold> } {
  const exchanges = story.exchanges.filter(isCall);
  const places = new Map<number | undefined, number>(exchanges.map(({ id }, place) => [id, place]));
  const calls = exchanges.map((exchange): CallData => {
    const { protocol, name, request, outcome, status, start, end, site, isHeartbeat } = exchange;
    const { events, startSeq, stoppedBy, arrivalSeq, replySeq, endSeq } = exchange;
    return {
      protocol,
      name,
      request,
      outcome,
      status,
      start,
      end,
      events,
      wholeRequest: shown(exchange.wholeRequest),
      wholeReply: shown(exchange.wholeReply),
      startSeq,
      stoppedBy,
      arrivalSeq,
      replySeq,
      endSeq,
      from: laneOf(exchange.from),
      to: laneOf(exchange.to),
      duration: durationOf(end - start),
      site: site && printable(site),
      fold: isHeartbeat
        ? 'heartbeats'
        : isGreeting(exchange) && exchange.faults.length === 0
          ? 'transport'
          : undefined,
      parent: places.get(exchange.parent),
      asker: exchange.asker && printable(exchange.asker),
      repeats: places.get(exchange.repeats),
    };
  });
  const transactions = story.transactions.map(({ outcome, start, end, exchanges: ids }) => ({
    outcome,
    duration: durationOf(end - start),
    calls: ids.flatMap((id) => places.get(id) ?? []),
  }));
  const notes = story.exchanges.flatMap(({ id, faults }) =>
    faults.map(({ seq, text }) => ({ seq, text, call: places.get(id) })),
  );
  const interleavings = (failure === undefined ? [] : interleavingsBehind(story, failure)).map(
    ({ text, first, intruder, last }) => ({
      text,
      intruder: places.get(intruder.id)!,
      between: [first, last].map(({ id }) => places.get(id)!),
    }),
  );
  for (const { intruder, between } of interleavings)
    for (const place of [intruder, ...between]) calls[place] = { ...calls[place]!, fold: undefined };
  return { data: { calls, transactions, notes, interleavings }, folds: findFolds(story, events, notes) };
}
