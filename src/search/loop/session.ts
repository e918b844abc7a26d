import { writeSync } from 'node:fs';
import realProcess from 'node:process';
import type { Harness } from '../../sim/run/harness';
import { real } from '../../support/real';
import type { SearchPlan } from './plan';

/** One search in real time. Jest's default timeout is lifted until it is closed, and only the user can stop it. */
export class SearchSession {
  readonly startedAt = real.now();
  /** By `real.now()`, for a search that was asked to last a given time. */
  readonly endsAt: number;
  readonly #harness: Harness | undefined;
  readonly #restoreTimeout: (() => void) | undefined;
  #isInterrupted = false;

  constructor(harness: Harness | undefined, { time = Infinity, isCampaign }: SearchPlan) {
    this.endsAt = this.startedAt + time;
    this.#harness = harness;
    this.#restoreTimeout = harness?.simulate({ isCampaign });
  }

  /** By Ctrl-C, by a timeout that the user set, or because the test is over. */
  get isStopped(): boolean {
    const harness = this.#harness;
    return (
      this.#isInterrupted || (harness !== undefined && (harness.isOver || real.now() > harness.deadline))
    );
  }

  /** From now on there is a failure to lose, so Ctrl-C first ends the shrinking and only then the process. */
  beginShrinking(): void {
    realProcess.off('SIGINT', this.#interrupt).once('SIGINT', this.#interrupt);
  }

  /** After Ctrl-C, Jest reports nothing, so this prints `report` and lets the signal take its course. */
  close(report: () => string | undefined): void {
    realProcess.off('SIGINT', this.#interrupt);
    this.#restoreTimeout?.();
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
