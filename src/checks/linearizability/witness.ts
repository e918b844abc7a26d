// Narrows a history that has no legal order down to the calls that are to blame. To take calls out
// would prove nothing, since any read is illegal without its write. They are made optional instead:
// the calls that are left can't be ordered, whichever of the others take effect.

import type { Call } from './history';
import { firstWhere, type Machine, type Meter } from './machine';
import { Search } from './search';

/** One attempt may use this share of the steps that are left. */
const SHARE_OF_AN_ATTEMPT = 1 / 8;

export interface Witness {
  /** They have no legal order. */
  readonly culprits: readonly Call[];
  /** Other calls that explain theirs, such as the write whose value a stale read gave. */
  readonly context: readonly Call[];
}

/** `calls` have no legal order, and their search got to `depth`. If the meter runs out, the culprits are more than need be. */
export function findWitness(
  calls: readonly Call[],
  depth: number,
  machineFor: (calls: readonly Call[]) => Machine,
  meter: Meter,
): Witness {
  /** Searches with only `required` bound to take effect. */
  const attempt = (required: readonly Call[]): { isIllegal: boolean; helpers: Call[] } => {
    if (meter.left <= 0) return { isIllegal: false, helpers: [] };
    const kept = new Set(required);
    const last = required.reduce((latest, { end }) => Math.max(latest, end), -1);
    const started = calls.filter(({ start }) => start < last);
    const relaxed = started.map((call) => ({ ...call, isOptional: !kept.has(call) }));
    meter.left -= 4 * calls.length;
    const search = new Search(relaxed, machineFor(relaxed), meter);
    const isIllegal = search.run(meter.left * (1 - SHARE_OF_AN_ATTEMPT)) === 'illegal';
    return { isIllegal, helpers: search.helpers.map((call) => started[call]!) };
  };

  const { conflict } = machineFor(calls);
  let culprits = [...new Set(conflict ?? calls)].filter(({ isOptional }) => !isOptional);
  culprits.sort((a, b) => a.end - b.end);
  // Up to the first end that can't be explained. The whole list is known to be illegal.
  const explained = conflict ? 0 : depth;
  const lengths = culprits.map((_, place) => place + 1).slice(explained, -1);
  const shortest = firstWhere(lengths, (length) => attempt(culprits.slice(0, length)).isIllegal);
  culprits = culprits.slice(0, lengths[shortest]);

  // The others to blame are most often just before it, and few calls are quick to try.
  for (let count = 1; count < culprits.length; count *= 2) {
    if (attempt(culprits.slice(-count)).isIllegal) culprits = culprits.slice(-count);
  }

  for (let size = culprits.length >> 1; size >= 1 && meter.left > 0; size >>= 1) {
    for (let from = 0; from < culprits.length - 1 && meter.left > 0;) {
      const fewer = culprits.toSpliced(from, Math.min(size, culprits.length - 1 - from));
      if (attempt(fewer).isIllegal) culprits = fewer;
      else from += size;
    }
  }

  // With one culprit less there is an order, and what it leans on is worth seeing.
  const context = new Set<Call>();
  for (const culprit of culprits.slice(-4)) {
    const [latest] = attempt(culprits.filter((other) => other !== culprit)).helpers;
    if (latest && !culprits.includes(latest)) context.add(latest);
  }
  return { culprits, context: [...context] };
}
