// Which faults touched an exchange, in plain words.

import { formatNumber } from '../../support/text';
import { addTo, firstIndex, type RunIndex } from './run-index';
import { cut, oneLine } from '../../support/short-text';
import type { Exchange, Incident, StoryEvent } from './types';
import { describeIncident, durationOf } from './wording';

const LONGEST_NAME = 40;
const MISHAPS = new Set(['drop', 'delay', 'duplicate', 'hold', 'fault']);
const ON_NODE_MESSAGES = new Set(['message', 'request']);

function nameOf({ name }: Exchange): string {
  return cut(name, LONGEST_NAME);
}

/** The part of the exchange that a message carried. */
function partOf(exchange: Exchange, { type = '', from }: StoryEvent): string {
  const name = nameOf(exchange);
  if (name === 'connect' || /^tcp:(?:connect|accept|refuse)$/.test(type))
    return `the connect${name === 'connect' ? '' : ` for ${name}`}`;
  if (/^tcp:(?:end|reset)$/.test(type)) return `${from}'s closing of the connection`;
  return from === exchange.from ? name : `the reply to ${name}`;
}

function describeMishap(exchange: Exchange, event: StoryEvent, times: number): string {
  const { kind } = event;
  const isTcp = !ON_NODE_MESSAGES.has(exchange.protocol);
  if (kind === 'delay') return `was held up ${event.detail}`;
  if (kind === 'hold') return 'was held back';
  if (kind === 'duplicate') return isTcp ? 'was doubled, and TCP ignored the copy' : 'was delivered twice';
  if (kind !== 'drop') return 'was altered';
  const lost = `was lost${times > 1 ? ` ${formatNumber(times)} times` : ''}${event.reason === 'lost' ? '' : ` (${event.reason})`}`;
  return isTcp && exchange.status !== 'unanswered' ? `${lost}, and TCP sent it again` : lost;
}

/** What befell its messages. Repeats are told once. */
function mishapsOf(exchange: Exchange, run: RunIndex): Incident[] {
  const alike = new Map<string, StoryEvent[]>();
  for (const seq of exchange.events) {
    const event = run.at(seq);
    // What a node that is down misses is told with its crash.
    if (event && MISHAPS.has(event.kind) && !(event.kind === 'drop' && event.reason === 'recipient is down'))
      addTo(alike, `${event.kind} ${partOf(exchange, event)}`, event);
  }
  const { from, start, gaveUpAt } = exchange;
  return [...alike.values()].flatMap(([event, ...rest]) => {
    if (!event) return [];
    const isBefore = gaveUpAt !== undefined && event.time < gaveUpAt;
    const sequel = isBefore ? `; ${from} gave up after ${durationOf(gaveUpAt - start)}` : '';
    const text = `${partOf(exchange, event)} ${describeMishap(exchange, event, rest.length + 1)}${sequel}`;
    return { seq: event.seq, time: event.time, text: oneLine(text) };
  });
}

/** How far the exchange had come at `seq`. */
function stageOf(exchange: Exchange, seq: number): string {
  const { to, arrivalSeq = Infinity, replySeq = Infinity } = exchange;
  const name = nameOf(exchange);
  if (to === undefined) return `during ${name}`;
  if (seq < arrivalSeq) return `while ${name} was on its way to ${to}`;
  if (seq < replySeq) return `after ${to} got ${name} and before it replied`;
  return `while ${to}'s reply to ${name} was on its way`;
}

function concerns({ from, to, protocol }: Exchange, event: StoryEvent): boolean {
  const { kind, type, node } = event;
  if (node === undefined || (node !== from && node !== to)) return false;
  if (kind === 'fault' && event.peer !== undefined)
    return !ON_NODE_MESSAGES.has(protocol) && event.peer === (node === from ? to : from);
  // A message outlives its sender.
  if (protocol === 'message' && node === from) return false;
  return kind === 'crash' || kind === 'pause' || type === 'signal';
}

/** Fills in each exchange's `faults`. */
export function addFaults(exchanges: readonly Exchange[], run: RunIndex): void {
  const { incidents } = run;
  for (const exchange of exchanges) {
    const { startSeq, endSeq = Infinity, faults, status } = exchange;
    faults.push(...mishapsOf(exchange, run));
    let index = firstIndex(incidents, ({ seq }) => seq > startSeq);
    for (let event; (event = incidents[index]) && event.seq <= endSeq; index++) {
      const isBreakage = event.type === 'reset' || event.type === 'cut';
      if (!concerns(exchange, event) || (isBreakage && status !== 'unanswered')) continue;
      const { seq, time } = event;
      faults.push({ seq, time, text: oneLine(`${describeIncident(event)} ${stageOf(exchange, seq)}`) });
      if (event.kind === 'crash' || isBreakage) break;
    }
    faults.sort((a, b) => a.seq - b.seq);
  }
}
