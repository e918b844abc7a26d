import realProcess from 'node:process';
import { currentHarness } from '../../sim/run/harness';
import { real } from '../../support/real';
import { formatNumber, formatSpan, plural, printable } from '../../support/text';
import type { SearchPlan } from './plan';
import type { SearchSession } from './session';

const QUIET_TIME = 2_000;
/** In a log, an ordinary search of a few seconds shouldn't leave a line. */
const QUIET_TIME_IN_LOG = 15_000;
/** A report that comes sooner than this needs no preview. */
const QUIET_TIME_FOR_FAILURE = 1_000;
const REDRAW_TIME = 250;
const LONGEST_GAP_IN_LOG = 60_000;
const CLEAR_LINE = '\r\u001b[K';

/** Shows how a long search is going: on one line of a terminal, or in ever rarer lines of a log. */
export class Progress {
  readonly #label = printable(currentHarness()?.testName ?? 'search');
  readonly #plan: SearchPlan;
  readonly #session: SearchSession;
  readonly #isTerminal = realProcess.stderr.isTTY && !process.env.CI;
  #nextAt: number;
  #isOnScreen = false;
  /** Gives the failure that is being shrunk, until that has been shown. */
  #describeFailure: (() => string) | undefined;

  constructor(plan: SearchPlan, session: SearchSession) {
    this.#plan = plan;
    this.#session = session;
    this.#nextAt = session.startedAt + (this.#isTerminal || plan.isCampaign ? QUIET_TIME : QUIET_TIME_IN_LOG);
  }

  update(runs: number): void {
    const now = real.now();
    if (now < this.#nextAt) return;
    const elapsed = now - this.#session.startedAt;
    const planned = this.#plan.runs;
    const left = Math.min(((planned - runs) * elapsed) / runs, this.#session.endsAt - now);
    const done =
      planned === Infinity ? plural(runs, 'run') : `${formatNumber(runs)} of ${plural(planned, 'run')}`;
    const rate = formatNumber(Number(((runs * 1000) / elapsed).toPrecision(3)));
    this.#show(`${done}, ${rate} runs/s, ${formatSpan(Math.max(0, left))} left`, now);
  }

  beginShrinking(describeFailure: (() => string) | undefined): void {
    this.#describeFailure = describeFailure;
    this.#showFailure(real.now());
  }

  /** A large service takes a while to shrink, which must not look like a hang. */
  updateShrinking(runs: number): void {
    const now = real.now();
    this.#showFailure(now);
    if (now >= this.#nextAt) this.#show(`shrinking a failure, ${plural(runs, 'run')} so far`, now);
  }

  #showFailure(now: number): void {
    if (!this.#describeFailure || now < this.#session.startedAt + QUIET_TIME_FOR_FAILURE) return;
    this.clear();
    const heading = `faultline: a run failed, and is being shrunk (Ctrl-C keeps it): ${this.#label}`;
    realProcess.stderr.write(`${heading}\n${this.#describeFailure()}\n`);
    this.#describeFailure = undefined;
    this.#nextAt = Math.min(this.#nextAt, now + QUIET_TIME);
  }

  #show(state: string, now: number): void {
    const line = `faultline: ${state}: ${this.#label}`;
    const elapsed = now - this.#session.startedAt;
    this.#isOnScreen = this.#isTerminal;
    this.#nextAt = now + (this.#isTerminal ? REDRAW_TIME : Math.min(elapsed, LONGEST_GAP_IN_LOG));
    const { stderr } = realProcess;
    stderr.write(this.#isTerminal ? CLEAR_LINE + line.slice(0, (stderr.columns || 80) - 1) : `${line}\n`);
  }

  clear(): void {
    if (this.#isOnScreen) realProcess.stderr.write(CLEAR_LINE);
  }
}
