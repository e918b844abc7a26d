import { real } from '../../support/real';

const FIRST_BATCH = 4;
const LARGEST_BATCH = 256;

/** What the watchdog sees of all pumps. */
export const pulse: {
  /** Its first element changes with each step. The watchdog puts shared memory here. */
  beats: Int32Array;
  /** The immediate in which a step is running. */
  immediate: NodeJS.Immediate | undefined;
} = { beats: new Int32Array(1), immediate: undefined };

/**
 * Calls `step` again and again, with all ticks and promise jobs drained in between.
 *
 * Node drains them between any two immediates, so a batch of immediates does that ten times faster
 * than one per turn of the event loop. Batches start small because most runs are short.
 */
export class Pump {
  readonly #step: () => void;
  readonly #onImmediate = withPulse(() => this.#turn());
  #isOn = false;
  #queued = 0;
  #batch = FIRST_BATCH;

  constructor(step: () => void) {
    this.#step = step;
  }

  /** Steps run in the async context of this call. */
  start(): void {
    this.#isOn = true;
    if (this.#queued > 0) return;
    this.#batch = FIRST_BATCH;
    this.#refill();
  }

  stop(): void {
    this.#isOn = false;
  }

  #turn(): void {
    this.#queued--;
    if (this.#isOn && this.#queued === 0) this.#refill();
    if (this.#isOn) this.#step();
  }

  #refill(): void {
    const { setImmediate } = real;
    // If the watchdog had to stop the first immediate of a turn, Node would lose all those behind it.
    setImmediate(doNothing);
    for (; this.#queued < this.#batch; this.#queued++) setImmediate(this.#onImmediate);
    this.#batch = Math.min(LARGEST_BATCH, this.#batch * 2);
  }
}

function withPulse(turn: () => void): () => void {
  return function (this: NodeJS.Immediate) {
    pulse.beats[0]!++;
    pulse.immediate = this;
    turn();
    pulse.immediate = undefined;
  };
}

function doNothing(): void {}
