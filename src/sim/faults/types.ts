import type * as kinds from './kinds';
import type { ChanceFault } from './kinds/by-chance';
import type { CutFault } from './kinds/cut';
import type { MessageFault } from './kinds/one-message';

export type { ChanceFault, MessageFault };

/** A node's name, or an index that wraps around the run's nodes. */
export type NodeRef = string | number;

/** Fields that any fault may have. Shrinking writes them; a test rarely does. */
export interface FaultBase {
  /** The mangler, strategy or `buggify` whose random choice this fault stands in for. That source then makes none. */
  readonly by?: string;
  /**
   * Keeps the run going until this time, as if the fault lasted that long. A single-message fault whose
   * message has not come by then lapses.
   */
  readonly until?: number;
  /** Fails the run if its body is still waiting this long after the faults have ended. */
  readonly mustEndWithin?: number;
  /** Has no effect: a run waits for all its clients. Saved cases may have it. */
  readonly mustFinish?: readonly string[];
}

/** Makes a fault wait for an eventful moment, and hit the node where it happened 1 ms later. */
export interface Aim {
  /** The kind of event. `disk` is a write that isn't synced yet. */
  readonly on: 'state' | 'disk' | 'accept' | 'deliver' | 'emit';
  /** How long after `at` it keeps looking. */
  readonly within: number;
  /** Picks a share of the event types, so that rare ones are hit as often as common ones. Default: all. */
  readonly salt?: number;
}

/** Any entry of the list in `kinds/index.ts`. */
type RegisteredKind = (typeof kinds)[keyof typeof kinds];

/**
 * Something that goes wrong, as plain JSON. Times are virtual milliseconds since the run began.
 *
 * @example
 * const faults: Fault[] = [{ kind: 'crash', at: 230, node: 'a', duration: 1 }];
 */
export type Fault = NonNullable<RegisteredKind['fault']>;

/** A kind of fault that `faultSchedule` can generate. */
export type GeneratedKind = Extract<RegisteredKind, { generated: string }>['name'];

export const ANY_TYPE = '*';
export const DEFAULT_MESSAGE_DELAY = 1_000;
export const DEFAULT_COPY_DELAY = 100;

export function isChanceFault(fault: Fault): fault is ChanceFault {
  return 'probability' in fault;
}

export function isMessageFault(fault: Fault): fault is MessageFault | CutFault {
  return 'nth' in fault && 'from' in fault;
}

/** How many faults a list holds, placeholders aside. */
export function countFaults(faults: readonly Fault[]): number {
  return faults.filter((fault) => fault.kind !== 'none').length;
}

/** The `duration` field, for a copy of a fault that may have none. */
export function durationOf({ duration }: { duration?: number }): { duration?: number } {
  return duration === undefined ? {} : { duration };
}
