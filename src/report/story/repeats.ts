// Which exchanges are retries, and what was done again for them.

import { wentWell, wholeRequestOf } from './exchange';
import { addTo } from './run-index';
import type { Exchange } from './types';

/** How many failed tries of one request are looked through. */
const MOST_WAITING = 100;

/** Whether anything had gone wrong with `failed` when `next` began. If not, the two merely overlap. */
function hadGoneWrong(failed: Exchange, next: Exchange): boolean {
  const { status, endSeq = Infinity, stoppedBy = Infinity, gaveUpAt = Infinity, faults } = failed;
  if (endSeq < next.startSeq) return true;
  return (
    status !== 'error' &&
    (gaveUpAt <= next.start || Math.min(stoppedBy, faults[0]?.seq ?? Infinity) < next.startSeq)
  );
}

/** A retry comes from the node whose try failed, and goes to any server. Each try is repeated at most once. */
export function markRepeats(exchanges: readonly Exchange[]): void {
  const failed = new Map<string, Exchange[]>();
  const served = new Map<string, Exchange[]>();
  const repeated = new Set<Exchange>();
  for (const exchange of exchanges) {
    const { from, parent, isSetup, isParentUnknown, protocol } = exchange;
    if (isSetup || isParentUnknown || protocol === 'tcp') continue;
    const request = wholeRequestOf(exchange);
    const key = `${from}\n${request}`;
    const firstTry = parent === undefined ? undefined : exchanges[parent]?.repeats;
    const tries = (failed.get(key) ?? []).filter((each) => !repeated.has(each)).slice(-MOST_WAITING);
    // What a server does for another request is new work, however alike.
    const earlier =
      tries.find(
        (each) =>
          hadGoneWrong(each, exchange) &&
          (parent === undefined || each.parent === undefined || each.parent === parent),
      ) ?? served.get(`${firstTry}\n${request}`)?.find((each) => !repeated.has(each));
    if (earlier) {
      exchange.repeats = earlier.id;
      repeated.add(earlier);
    }
    if (parent !== undefined) addTo(served, `${parent}\n${request}`, exchange);
    if (!wentWell(exchange)) failed.set(key, [...tries, exchange]);
  }
}
