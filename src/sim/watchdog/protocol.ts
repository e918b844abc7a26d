// What the watchdog's thread and the main thread have in common.

/** The key of the {@link Probe} on the main thread's own global object, for `Symbol.for`. */
export const PROBE_KEY = 'jest-faultline.watchdog';

/** Names the frame that calls the probe. It passes for Node's, and so stays out of the user's stack. */
export const PROBE_URL = 'node:watchdog';

/** The places in the shared `Int32Array`. */
export const BEATS = 0;
export const CPU_LIMIT = 1;

/** How often in a row the thread interrupts a loop, to catch it in the user's code. */
export const MOST_LOOKS = 40;

/** `fatal`: Jest wouldn't survive if the running code were terminated. */
export type Readiness = 'ready' | 'fatal';

/** A run that holds the thread. */
export interface Hang {
  readonly report: string;
  /** Whether it has done so for longer than any timeout that the user gave its test. */
  readonly isOverdue: boolean;
}

/** Called through the inspector, in the middle of whatever code holds the main thread. */
export interface Probe {
  /** Unset if that code isn't a simulation's, or must be left alone. */
  examine(blockedFor: number): Hang | undefined;
  /** Readies Node for the running code to be terminated, and has its test fail after that. Unset as above. */
  prepareStop(blockedFor: number): Readiness | undefined;
}
