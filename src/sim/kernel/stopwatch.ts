import { real } from '../../support/real';

/** Real milliseconds between two looks that show a slow handler. */
const SLOW = 10;
/** After this many looks without one, steps are taken to be quick. */
const QUICK_LOOKS = 1_000;
const STEPS_BETWEEN_LOOKS = 7;

/**
 * Watches real time for a run. Reading it costs a tenth of a quick step, so a run that has long had only those
 * is looked at less often. Otherwise each step counts, since a few slow handlers can use up a test's time.
 */
export class Stopwatch {
  #lastLook = 0;
  #quickLooks = 0;
  #stepsToSkip = 0;

  /** Call it at each step. `deadline` is by `real.now()`. */
  isPast(deadline: number): boolean {
    if (this.#stepsToSkip-- > 0) return false;
    const now = real.now();
    this.#quickLooks = now - this.#lastLook < SLOW ? this.#quickLooks + 1 : 0;
    this.#stepsToSkip = this.#quickLooks < QUICK_LOOKS ? 0 : STEPS_BETWEEN_LOOKS;
    this.#lastLook = now;
    return now > deadline;
  }
}
