// Which exchange led to which, and for which request a server made each of its own.

import { addTo, type RunIndex } from './run-index';
import type { Exchange } from './types';

/** How many exchanges are followed back from a reply. */
const LONGEST_CHAIN = 200;

/** By `seq`, the exchange whose message the node had last got. */
type Sources = ReadonlyMap<number | undefined, Exchange | undefined>;

function sourcesIn(exchanges: readonly Exchange[], run: RunIndex): Sources {
  const owners = new Map<number | undefined, Exchange>();
  for (const exchange of exchanges) for (const seq of exchange.events) owners.set(seq, exchange);
  const sources = new Map<number | undefined, Exchange | undefined>();
  for (const { seq, kind, cause } of run.events)
    sources.set(
      seq,
      kind === 'deliver' ? owners.get(seq) : kind === 'restart' ? undefined : sources.get(cause),
    );
  return sources;
}

/** For each exchange, the requests other than its `parent` whose replies it led to. */
function rivalsIn(exchanges: readonly Exchange[], sources: Sources): Map<Exchange, Exchange[]> {
  const rivals = new Map<Exchange, Exchange[]>();
  for (const served of exchanges) {
    const { id, to, arrivalSeq = Infinity, replySeq } = served;
    let step = sources.get(replySeq);
    if (step?.parent === undefined || step.parent === id) continue;
    for (
      let left = LONGEST_CHAIN;
      step && step.from === to && step.startSeq > arrivalSeq && left > 0;
      left--
    ) {
      addTo(rivals, step, served);
      step = exchanges[step.cause ?? -1];
    }
  }
  return rivals;
}

/**
 * A request that waits for a pool or a lock goes on when another lets go, so its statements seem to follow from that
 * other one. Such a statement is given to the only one of them that was still open, or else to none.
 */
function untangle(exchanges: readonly Exchange[], sources: Sources, run: RunIndex): void {
  const rivals = rivalsIn(exchanges, sources);
  const servedUntil = ({ replySeq, end }: Exchange): number => run.at(replySeq)?.time ?? end;
  const busyUntil = new Map<string | undefined, number>();
  for (const exchange of exchanges) {
    const { from, to, start, status, isSetup, arrivalSeq } = exchange;
    const parent = exchanges[exchange.parent ?? -1];
    if (arrivalSeq !== undefined && status !== 'sent' && !isSetup)
      busyUntil.set(to, Math.max(busyUntil.get(to) ?? 0, servedUntil(exchange)));
    if (!parent || parent.status === 'sent' || exchange.cause === parent.id) continue;
    const others = rivals.get(exchange) ?? [];
    const open = [parent, ...others].filter((each) => servedUntil(each) > start);
    // With no request open, it is what its parent left to do after the reply.
    if (open.length === 0 && (busyUntil.get(from) ?? 0) <= start) continue;
    exchange.parent = open.length === 1 ? open[0]!.id : undefined;
    if (open.length !== 1) exchange.isParentUnknown = true;
  }
}

/** The first request of the chain that an exchange was made for, or itself. */
export function rootOf(exchange: Exchange, exchanges: readonly Exchange[]): Exchange {
  return exchanges[exchange.root ?? -1] ?? exchange;
}

/** Where a node worked for several askers at once, its name alone doesn't tell its exchanges apart. */
function nameAskers(exchanges: readonly Exchange[]): void {
  const latest = new Map<string, Exchange>();
  const shared = new Set<string>();
  const made = exchanges.filter(({ root }) => root !== undefined && exchanges[root]?.protocol !== 'message');
  for (const exchange of made) {
    const [root, last] = [rootOf(exchange, exchanges), latest.get(exchange.from)];
    if (last && last.from !== root.from && last.end > exchange.start) shared.add(exchange.from);
    if (!last || root.end > last.end) latest.set(exchange.from, root);
  }
  for (const each of made) if (shared.has(each.from)) each.asker = rootOf(each, exchanges).from;
}

/** Fills in each exchange's `cause`, `parent`, `root` and `asker`. */
export function linkCauses(exchanges: readonly Exchange[], run: RunIndex): void {
  const sources = sourcesIn(exchanges, run);
  for (const exchange of exchanges) {
    const source = sources.get(exchange.startSeq);
    if (!source || source.id >= exchange.id) continue;
    exchange.cause = source.id;
    // A server that speaks first only answers the connect, which is the first of its greeting's events.
    const origin = source.isSetup && source.to === exchange.from ? sources.get(source.events[0]) : source;
    if (origin?.to === exchange.from && !origin.isSetup) exchange.parent = origin.id;
    else if (origin?.from === exchange.from) exchange.parent = origin.parent;
  }
  untangle(exchanges, sources, run);
  for (const exchange of exchanges) {
    const parent = exchanges[exchange.parent ?? -1];
    // What a server pushes, as to a subscriber, is no request of that server.
    const isPush = parent?.status === 'sent' && parent.protocol !== 'message';
    if (parent && !isPush) exchange.root = parent.root ?? parent.id;
  }
  nameAskers(exchanges);
}
