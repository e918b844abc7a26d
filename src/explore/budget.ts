import { real } from '../kernel/real';
import type { Harness } from '../simulation/harness';

/** Shares of the time that is left when a search begins. The rest is for the report and the recording. */
const SEARCH_SHARE = 0.7;
const SHRINK_SHARE = 0.88;
const REPORT_SHARE = 0.96;

/** When each part of a search must end, by `real.now()`, to finish before the test's timeout. */
export class Budget {
  readonly searchEnd: number;
  readonly shrinkEnd: number;
  readonly reportEnd: number;
  readonly #harness: Harness | undefined;

  constructor(harness: Harness | undefined) {
    const now = real.now();
    const left = (harness?.deadline ?? Infinity) - now;
    this.#harness = harness;
    this.searchEnd = now + left * SEARCH_SHARE;
    this.shrinkEnd = now + left * SHRINK_SHARE;
    this.reportEnd = now + left * REPORT_SHARE;
  }

  hasPassed(end: number): boolean {
    return real.now() > end || this.#harness?.isOver === true;
  }
}
