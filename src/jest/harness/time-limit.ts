import { real } from '../../support/real';

/** The timeout of one test or hook function. Jest enforces it, except in a campaign. */
export class TimeLimit {
  startedAt = real.now();
  readonly timeout: number;
  readonly #onExpiry: ((error: Error) => void) | undefined;
  #timer: NodeJS.Timeout | undefined;
  #suspensions = 0;
  #isOver = false;

  /** With `onExpiry`, this enforces the timeout itself, and so can suspend it. */
  constructor(timeout: number, onExpiry: ((error: Error) => void) | undefined) {
    this.timeout = timeout;
    this.#onExpiry = onExpiry;
    this.#arm();
  }

  get deadline(): number {
    return (this.#suspensions > 0 ? real.now() : this.startedAt) + this.timeout;
  }

  /** Returns the way to start the whole timeout again. */
  suspend(): (() => void) | undefined {
    if (!this.#onExpiry) return undefined;
    this.#suspensions++;
    real.clearTimeout(this.#timer);
    return () => {
      this.startedAt = real.now();
      if (--this.#suspensions === 0) this.#arm();
    };
  }

  end(): void {
    this.#isOver = true;
    real.clearTimeout(this.#timer);
  }

  #arm(): void {
    if (!this.#onExpiry || this.#isOver) return;
    const message = `Exceeded timeout of ${this.timeout} ms. FAULTLINE_RUNS and FAULTLINE_TIME extend only searches.`;
    this.#timer = real.setTimeout(() => this.#onExpiry?.(new Error(message)), this.timeout);
  }
}
