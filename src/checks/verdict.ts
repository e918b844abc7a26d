import type { World } from '../sim/run/world';

/** What a checker found in one run. */
export interface Verdict {
  readonly pass: boolean;
  /** What went wrong, or on a pass what held, for `.not`. */
  readonly message: () => string;
  /** Names the kind of failure, so that shrinking stays with one bug. */
  readonly identity?: string;
  /** There was nothing to check. That fails with or without `.not`; in a search, if no run has more. */
  readonly isEmpty?: boolean;
}

export const passed = (text: string): Verdict => ({ pass: true, message: () => text });
export const failed = (identity: string, text: string): Verdict => ({
  pass: false,
  identity,
  message: () => text,
});
export const nothingToCheck = (text: string): Verdict => ({
  pass: false,
  isEmpty: true,
  message: () => text,
});

/** One use of a checker. */
export interface Trial {
  /** What `expect` was given, or what a scenario's body returned (else its `sim`). */
  readonly subject: unknown;
  /** The simulation. In a test that has none yet, this starts it. */
  readonly world: () => World;
  /** In a scenario, waits until the faults have played out, or until `stop` is true. In a test, doesn't. */
  readonly playOut: (stop?: () => boolean) => Promise<void>;
}

/** Drives one simulation until it can say whether something holds. It throws on a wrong subject. */
export type Checker = (trial: Trial) => Promise<Verdict>;
