// Jest starts a timer just before each test or hook, and has no way to stop it. So it is given a timeout that
// never runs out, and we fire its timer ourselves: a test that doesn't simulate then fails in Jest's own words.

import { disguise, type Forwarded } from '../../node/patches';

const LONGEST_DELAY = 2 ** 31 - 1;

/** Stands for a number of milliseconds. A timer reads it as endless, and a message as it was given. */
export class HeldTimeout {
  readonly #milliseconds: number;
  /** The callback of the timer that Jest started last with it. */
  fire: (() => void) | undefined;

  constructor(milliseconds: number) {
    this.#milliseconds = milliseconds;
  }

  valueOf(): number {
    return LONGEST_DELAY;
  }

  toString(): string {
    return String(this.#milliseconds);
  }
}

/** Jest keeps the `setTimeout` that it finds as it loads. Call the result once it has loaded. */
export function watchJestTimers(): () => void {
  const original = globalThis.setTimeout as Forwarded;
  const watching = disguise(function (this: unknown, ...args: unknown[]): unknown {
    const [callback, delay] = args;
    if (!(delay instanceof HeldTimeout)) return original.apply(this, args);
    delay.fire = callback as () => void;
    return original.call(this, callback, LONGEST_DELAY);
  }, original);
  Reflect.set(globalThis, 'setTimeout', watching);
  return () => {
    if (globalThis.setTimeout === (watching as unknown)) Reflect.set(globalThis, 'setTimeout', original);
  };
}
