import { writeSync } from 'node:fs';
import realProcess from 'node:process';
import type { Harness } from '../simulation/harness';
import { real } from '../support/real';
import type { SearchPlan } from './search/plan';

/** Shares of the time that is left when a search begins. The rest is for the report and the recording. */
const SEARCH_SHARE = 0.7;
const SHRINK_SHARE = 0.88;
const REPORT_SHARE = 0.96;
/** A failure that took a campaign to find deserves more than a test's few seconds. */
const SHRINK_TIME_IN_CAMPAIGN = 600_000;

/** When each part of a search must end, by `real.now()`, to finish before the test's timeout. */
export class Budget {
  readonly startedAt = real.now();
  readonly searchEnd: number;
  shrinkEnd: number;
  reportEnd: number;
  /** The test's own time, which in a campaign each single run still has to keep to. */
  readonly allowance: number;
  readonly #harness: Harness | undefined;
  readonly #resumeTimeout: (() => void) | undefined;
  #isInterrupted = false;

  constructor(harness: Harness | undefined, plan?: SearchPlan) {
    const now = this.startedAt;
    this.#harness = harness;
    this.allowance = (harness?.deadline ?? Infinity) - now;
    this.#resumeTimeout = plan?.isCampaign ? harness?.suspendTimeout() : undefined;
    const left = this.#resumeTimeout ? Infinity : this.allowance;
    this.searchEnd = now + Math.min(left * SEARCH_SHARE, plan?.time ?? Infinity);
    this.shrinkEnd = now + left * SHRINK_SHARE;
    this.reportEnd = now + left * REPORT_SHARE;
  }

  hasPassed(end: number): boolean {
    return real.now() > end || this.#isInterrupted || this.#harness?.isOver === true;
  }

  /** When a run of the search that starts now is given up. */
  runDeadline(): number {
    return Math.min(this.shrinkEnd, real.now() + this.allowance);
  }

  /** From now on there is a failure to lose, so Ctrl-C first ends the shrinking and only then the process. */
  beginShrinking(): void {
    realProcess.once('SIGINT', this.#interrupt);
    if (!this.#resumeTimeout) return;
    this.shrinkEnd = real.now() + Math.max(this.allowance, SHRINK_TIME_IN_CAMPAIGN);
    this.reportEnd = this.shrinkEnd + this.allowance;
  }

  /** After Ctrl-C, Jest reports nothing, so this prints `report` and lets the signal take its course. */
  close(report: () => string | undefined): void {
    realProcess.off('SIGINT', this.#interrupt);
    this.#resumeTimeout?.();
    if (!this.#isInterrupted) return;
    try {
      writeSync(realProcess.stderr.fd, `\nInterrupted. The smallest failure so far:\n\n${report() ?? ''}\n`);
    } catch {
      // A worker's parent is gone by now. The recording is saved all the same.
    }
    realProcess.kill(realProcess.pid, 'SIGINT');
  }

  readonly #interrupt = (): void => {
    this.#isInterrupted = true;
  };
}
