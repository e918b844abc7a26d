import { refuse } from '../../support/validate';

/** Lets at most so many events start in any one second. Until the limit is reached, none waits. */
export class RateLimit {
  readonly #count: number;
  readonly #window: number;
  /** When the latest events started, as a ring. */
  readonly #starts: number[] = [];
  #oldest = 0;

  constructor(perSecond: unknown = Infinity) {
    if (typeof perSecond !== 'number' || !(perSecond >= 0))
      refuse('maxEventsPerSecond', 'a number, 0 or more', perSecond);
    // A rate of 0.5 is one event in two seconds.
    this.#count = Math.max(1, Math.floor(perSecond));
    this.#window = perSecond === Infinity ? 0 : (1_000 * this.#count) / perSecond;
  }

  /** The earliest time at which the next event may start. */
  get opensAt(): number {
    if (this.#window === Infinity) return Infinity;
    return this.#starts.length < this.#count ? 0 : this.#starts[this.#oldest]! + this.#window;
  }

  noteStart(time: number): void {
    if (this.#window === 0) return;
    this.#starts[this.#oldest] = time;
    this.#oldest = (this.#oldest + 1) % this.#count;
  }
}
