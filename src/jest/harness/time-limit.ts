import type { Simulating } from '../../sim/run/harness';
import { real } from '../../support/real';

/** Real milliseconds that a simulation has to say how far it got, once the time has run out. */
const TIME_TO_REPORT = 10_000;

export interface Timeout {
  readonly milliseconds: number;
  /** False for Jest's default. */
  readonly isUsers: boolean;
  /** What a test that uses `sim` fails with when it runs out. */
  readonly message: string;
}

/** Enforces the timeout of one test or hook function in Jest's place, because Jest's own can't be lifted. */
export class TimeLimit {
  readonly timeout: Timeout;
  readonly #fail: (message: string) => void;
  readonly #simulations = new Set<Simulating>();
  #deadline = Infinity;
  #timer: NodeJS.Timeout | undefined;
  #hasSimulated = false;
  /** A simulation saw the deadline before the timer did, and its report is on the way to the test. */
  #hasEndedLate = false;
  #isOver = false;

  constructor(timeout: Timeout, fail: (message: string) => void) {
    this.timeout = timeout;
    this.#fail = fail;
    this.#start();
  }

  /** By `real.now()`. `Infinity` while the timeout is lifted. */
  get deadline(): number {
    return this.#deadline;
  }

  /** A search that was cut short must not end in a pass, whatever the test made of it. */
  get hasCutShort(): boolean {
    return this.#hasSimulated && this.timeout.isUsers && real.now() > this.#deadline;
  }

  /** Returns the way to say that it is over. A timeout that was lifted then starts again, whole. */
  simulate(simulation: Simulating): () => void {
    this.#hasSimulated = true;
    this.#simulations.add(simulation);
    if (this.#isLifted) {
      real.clearTimeout(this.#timer);
      this.#deadline = Infinity;
    }
    return () => {
      this.#simulations.delete(simulation);
      this.#hasEndedLate ||= real.now() > this.#deadline;
      if (this.#deadline === Infinity && !this.#isLifted) this.#start();
    };
  }

  end(): void {
    this.#isOver = true;
    real.clearTimeout(this.#timer);
  }

  get #isLifted(): boolean {
    return [...this.#simulations].some(({ isCampaign }) => isCampaign === true || !this.timeout.isUsers);
  }

  #start(): void {
    if (this.#isOver) return;
    this.#deadline = real.now() + this.timeout.milliseconds;
    this.#timer = real.setTimeout(() => this.#expire(), this.timeout.milliseconds);
  }

  #expire(): void {
    const fail = (): void => this.#fail(this.timeout.message);
    if (this.#simulations.size === 0 && !this.#hasEndedLate) return fail();
    // A timer may fire a little before the clock says so.
    this.#deadline = -Infinity;
    this.#timer = real.setTimeout(fail, TIME_TO_REPORT);
    for (const { onTimeout } of this.#simulations) onTimeout?.();
  }
}
