// How long a fault lasts. What matters is which of the system's timers it outlasts.

import { WEIGHTS } from '../../sim/faults/search-weights';
import type { Draws } from '../../sim/faults/search/draws';
import type { Fault } from '../../sim/faults/types';
import type { Waits } from './timers';

const weights = WEIGHTS.sizes;

const justUnder = (wait: number): number => wait * (1 - weights.marginShare) - weights.margin;
const justOver = (wait: number): number => wait * (1 + weights.marginShare) + weights.margin;

/**
 * The longest of the last timeouts set that is at most `ratio` times the first to fire. One call sets several,
 * such as its own 2 s and the 5 min of `fetch`, and the longer ones never come into play.
 */
function timeoutOf({ timeouts, others }: Waits, ratio = 1): number {
  const latest = timeouts.slice(0, weights.nestedTimeouts);
  if (latest.length === 0) return others[0] ?? weights.usualTimeout;
  return Math.max(...latest.filter((wait) => wait <= ratio * Math.min(...latest)));
}

/** Long enough for a step that failed to be made again. */
export function lengthOfAttempt(waits: Waits): number {
  return weights.retryFactor * timeoutOf(waits, weights.outerRatio) + weights.usualTimeout;
}

/** Each gives a length in ms, or none if the fault is to stay as its move made it. */
const SIZES = {
  asMade: () => undefined,
  /** What was sent just after it overtakes it. */
  short: (_, draws) => draws.magnitude(...weights.short),
  /** As much as can happen meanwhile does, and nobody gives up. */
  underTimeout: (waits) => justUnder(timeoutOf(waits)),
  /** One side has given up while the other goes on. */
  overTimeout: (waits) => justOver(timeoutOf(waits, weights.alikeRatio)),
  /** The callers further out have given up too, and their second attempts are through. */
  afterRetry: lengthOfAttempt,
  /** Up to the rest of the workload: a limit that a node reads off its clock shows in no timer. */
  severalAttempts: (waits, draws) =>
    draws.magnitude(justOver(timeoutOf(waits)), Math.max(waits.work, lengthOfAttempt(waits))),
  nearAnyTimer: ({ timeouts, others }, draws) =>
    draws.pick([justUnder, justOver, justOver])(
      draws.some([...timeouts, ...others], 1)[0] ?? draws.magnitude(...weights.any),
    ),
  /** Retries are used up, and leases that no timer shows have run out. */
  long: (waits) => Math.max(weights.long, weights.timeoutsInLong * timeoutOf(waits)),
  longest: () => weights.longest,
  /** It is over before the workload is, so that checks at the end see what came of it. */
  withinWork: ({ work }, draws) => Math.max(work * draws.fraction(), weights.short[0]),
  any: (_, draws) => draws.magnitude(...weights.any),
} satisfies Record<string, (waits: Waits, draws: Draws) => number | undefined>;

export type Size = keyof typeof SIZES;

const BY_KIND: Partial<Record<string, readonly Size[]>> = weights.byKind;

/** The sizes in which a kind of fault is tried, each with its weight. */
export function sizesOf(kind: string): [Size, number][] {
  const weight = weights.favouredKinds.some((each) => each === kind) ? 2 : 1;
  return (BY_KIND[kind] ?? ['asMade']).map((size, rank) => [size, weight / (rank + 1)]);
}

/** Whether such a fault makes one attempt fail, and leaves the next one possible. */
export function isSetback(kind: string, size: Size): boolean {
  return (
    weights.setbackKinds.some((each) => each === kind) && weights.notSetbacks.every((each) => each !== size)
  );
}

export function lengthFor(size: Size, waits: Waits, draws: Draws): number | undefined {
  const length = SIZES[size](waits, draws);
  return length && Math.max(1, Math.round(length));
}

/** The fault at that size, but over within `room` ms. A clock is off by as much, so it steps both ways. */
export function resized(fault: Fault, length: number | undefined, room: number): Fault {
  if (length === undefined) return fault;
  if ('offset' in fault)
    return { ...fault, offset: Math.sign(fault.offset) * length, duration: Math.min(length, room) };
  if ('delay' in fault) return { ...fault, delay: Math.min(length, room) };
  return 'duration' in fault ? { ...fault, duration: Math.max(1, Math.min(length, room)) } : fault;
}
