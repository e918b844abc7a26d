// Which exchanges explain a failure: those that a fault touched, what came of them, and what led to the end.

import { writesBehind } from './evidence';
import { isRoutine, wentWell, wholeRequestOf } from './exchange';
import type { Interleaving } from './interleavings';
import { addTo } from './run-index';
import type { Exchange, Story } from './types';

/** How many exchanges are followed along one chain of causes, or among the repeats of one request. */
const REACH = 6;

const RANKS = {
  touched: 11,
  evidence: 10,
  last: 9,
  repeated: 8,
  /** A write to where the evidence went. */
  rival: 7,
  served: 6,
  wrong: 5,
  cause: 4,
  write: 3,
  other: 2,
  /** Libraries try commands that an older server lacks. A refused log-in still rises, as the last or as a cause. */
  refusedSetup: 1,
  routine: 0,
};

/** The same request, whichever server it went to. */
function keyOf(exchange: Exchange): string {
  return `${exchange.from}\n${wholeRequestOf(exchange)}`;
}

/** All exchanges but the routine ones, the most telling first. `failure` is the message of the failed check. */
export function byRelevance(
  { exchanges, incidents }: Story,
  interleavings: readonly Interleaving[],
  failure = '',
): Exchange[] {
  const ranks = exchanges.map((each) => {
    if (isRoutine(each)) return RANKS.routine;
    if (each.isSetup && each.status === 'error') return RANKS.refusedSetup;
    if (!wentWell(each)) return RANKS.wrong;
    return each.writes === undefined ? RANKS.other : RANKS.write;
  });
  const raise = (exchange: Exchange | undefined, rank: number): void => {
    if (exchange && (rank >= RANKS.evidence || !isRoutine(exchange)))
      ranks[exchange.id] = Math.max(rank, ranks[exchange.id] ?? 0);
  };
  const chain = (start: Exchange | undefined, link: 'cause' | 'parent'): Exchange[] => {
    const found: Exchange[] = [];
    for (let each = start; each && found.length < REACH; each = exchanges[each[link] ?? -1]) found.push(each);
    return found;
  };
  const alike = new Map<string, Exchange[]>();
  const children = new Map<number | undefined, Exchange[]>();
  for (const exchange of exchanges) {
    addTo(alike, keyOf(exchange), exchange);
    addTo(children, exchange.parent, exchange);
  }

  const touched = exchanges.filter(({ faults }) => faults.length > 0);
  for (const [index, exchange] of touched.slice(0, REACH).entries()) {
    raise(exchange, index < REACH / 2 ? RANKS.touched : RANKS.repeated);
    for (const served of chain(exchange, 'parent')) {
      const repeats = alike.get(keyOf(served)) ?? [];
      const at = repeats.indexOf(served);
      for (const repeat of repeats.slice(at, at + REACH / 2)) {
        raise(repeat, RANKS.repeated);
        for (const child of children.get(repeat.id)?.slice(0, REACH) ?? []) raise(child, RANKS.served);
      }
    }
  }
  const telling = exchanges.filter((each) => !isRoutine(each));
  // A crash between two exchanges touches neither, and those just before it say what it interrupted.
  const before = telling.filter(({ startSeq }) => startSeq < (incidents[0]?.seq ?? 0));
  for (const exchange of before.slice(-REACH / 2)) raise(exchange, RANKS.repeated);
  // The next one is what the fault set off, such as the request of a SIGTERM handler.
  if (incidents.length > 0) raise(telling[before.length], RANKS.last);
  const last = telling.reduce((latest, each) => (each.end >= (latest?.end ?? 0) ? each : latest), telling[0]);
  raise(last, RANKS.last);
  raise(telling.at(-1), RANKS.last);
  for (const cause of chain(last, 'cause')) raise(cause, RANKS.cause);
  const evidence = writesBehind(failure, exchanges).slice(0, REACH / 2);
  for (const write of evidence) raise(write, RANKS.evidence);
  const rivals = exchanges.filter(
    ({ writes, to }) => writes !== undefined && writes === evidence[0]?.writes && to === evidence[0].to,
  );
  const lastBeforeFault = rivals.findLast(({ startSeq }) => startSeq < (incidents[0]?.seq ?? 0));
  for (const rival of [lastBeforeFault, ...rivals.slice(-REACH / 2)]) raise(rival, RANKS.rival);
  const struck = new Set(
    exchanges
      .filter(({ faults, stoppedBy }) => faults.length > 0 || stoppedBy !== undefined)
      .slice(0, REACH / 2),
  );
  for (const exchange of exchanges)
    if (struck.has(exchanges[exchange.repeats ?? -1]!)) raise(exchange, RANKS.repeated);
  // What a fault left of the failing value.
  const firstRead = exchanges.find(
    ({ reads, to, status, startSeq }) =>
      reads !== undefined &&
      reads === evidence[0]?.writes &&
      to === evidence[0].to &&
      status === 'ok' &&
      startSeq > (incidents.find(({ isLoss }) => isLoss)?.seq ?? Infinity),
  );
  raise(firstRead, RANKS.evidence);
  for (const { first, intruder, step, last } of interleavings) {
    for (const each of [first, intruder, step, last]) raise(each, RANKS.evidence);
    const sequel = exchanges.find(
      ({ id, from, root, writes }) =>
        id > intruder.id && from === intruder.from && root === intruder.root && writes !== undefined,
    );
    raise(sequel, RANKS.last);
    for (const { root } of [first, intruder]) {
      raise(exchanges[root ?? -1], RANKS.repeated);
      for (const each of exchanges) if (root !== undefined && each.root === root) raise(each, RANKS.served);
    }
  }

  // Within a rank, what is nearer to the first fault or to the end tells more.
  const distance = ({ id }: Exchange): number =>
    Math.min(exchanges.length - id, Math.abs(id - (touched[0]?.id ?? Infinity)));
  const rankOf = ({ id }: Exchange): number => ranks[id] ?? 0;
  return exchanges
    .filter((each) => rankOf(each) > RANKS.routine)
    .sort((a, b) => rankOf(b) - rankOf(a) || distance(a) - distance(b));
}
