import { linkCauses } from './causes';
import { wentWell, wholeRequestOf } from './exchange';
import { addFaults } from './faults';
import { fileExchanges } from './files';
import { messageExchanges } from './messages';
import { markRepeats } from './repeats';
import { addTo, RunIndex } from './run-index';
import { type Group, socketExchanges } from './sockets';
import type { Exchange, Story, StoryEvent, Transaction } from './types';
import { describeIncident } from './wording';

const FEWEST_HEARTBEATS = 5;
/** How far a gap may be from the usual one, and the share of the gaps that must be that near. */
const PACE_TOLERANCE = 0.25;
const STEADY_SHARE = 0.7;

function isSteady(alike: readonly Exchange[]): boolean {
  if (alike.length < FEWEST_HEARTBEATS) return false;
  const gaps = alike.slice(1).map(({ start }, index) => start - (alike[index]?.start ?? 0));
  const usual = gaps.toSorted((a, b) => a - b)[gaps.length >> 1] ?? 0;
  const near = gaps.filter((gap) => Math.abs(gap - usual) <= usual * PACE_TOLERANCE);
  return usual > 0 && near.length >= gaps.length * STEADY_SHARE;
}

function markHeartbeats(exchanges: readonly Exchange[]): void {
  const groups = new Map<string, Exchange[]>();
  for (const exchange of exchanges) {
    const { from, to, outcome, faults } = exchange;
    if (faults.length > 0 || !wentWell(exchange) || exchange.repeats !== undefined)
      exchange.isHeartbeat = false;
    else if (to !== undefined)
      addTo(groups, `${from}\n${to}\n${wholeRequestOf(exchange)}\n${outcome}`, exchange);
  }
  for (const alike of groups.values()) if (isSteady(alike)) for (const each of alike) each.isHeartbeat = true;
}

function transactionOf({ exchanges, outcome }: Group, index: number): Transaction {
  for (const exchange of exchanges) exchange.transaction = index;
  const { from = '', to = '', start = 0 } = exchanges[0] ?? {};
  return {
    from,
    to,
    start,
    end: exchanges.at(-1)?.end ?? start,
    outcome,
    exchanges: exchanges.map(({ id }) => id),
  };
}

/** The story of a run, live or recorded. Mask the events first: it shows what they hold. */
export function storyOf(events: readonly StoryEvent[]): Story {
  const run = new RunIndex(events);
  const end = events.at(-1)?.time ?? 0;
  const sockets = socketExchanges(run);
  const exchanges = [...sockets.exchanges, ...messageExchanges(run), ...fileExchanges(run)];
  for (const exchange of exchanges) {
    exchange.events.sort((a, b) => a - b);
    if (exchange.endSeq === undefined) exchange.end = end;
  }
  exchanges.sort((a, b) => a.startSeq - b.startSeq);
  for (const [id, exchange] of exchanges.entries()) exchange.id = id;
  linkCauses(exchanges, run);
  addFaults(exchanges, run);
  markRepeats(exchanges);
  markHeartbeats(exchanges);
  return {
    exchanges,
    transactions: sockets.groups.map(transactionOf),
    incidents: run.incidents.map((event) => ({
      seq: event.seq,
      time: event.time,
      text: describeIncident(event),
      ...(event.kind === 'fault' && event.type === 'lostWrite' && { isLoss: true }),
    })),
    end,
  };
}
