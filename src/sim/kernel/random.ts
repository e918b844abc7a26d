import type seedrandom from 'seedrandom';
// The package's main entry also loads its slow-starting default generator and stirs Math.random.
import alea from 'seedrandom/lib/alea';
import type { Range } from '../../support/validate';

/**
 * A seeded stream of random numbers. Everything that draws has a stream of its own name, so taking
 * one fault away leaves all other draws where they were.
 */
export class RandomStream {
  readonly #key: string;
  #generator: seedrandom.PRNG | undefined;

  constructor(seed: number, name: string) {
    this.#key = `${seed}/${name}`;
  }

  /** From 0 up to, but not including, 1. */
  next(): number {
    return (this.#generator ??= alea(this.#key))();
  }

  /** Like {@link next}, with all 53 bits random, as `Math.random` has. */
  double(): number {
    return (this.#generator ??= alea(this.#key)).double();
  }

  /** A whole number from `min` to `max`, both included. */
  integer(min: number, max: number): number {
    return min + Math.floor(this.next() * (max - min + 1));
  }

  chance(probability: number): boolean {
    return this.next() < probability;
  }

  /** Whole ends give whole milliseconds, so that deliveries can share an instant. */
  within(range: Range): number {
    if (typeof range === 'number') return range;
    const min = range[0];
    const max = range[1];
    return Number.isInteger(min) && Number.isInteger(max)
      ? this.integer(min, max)
      : min + this.next() * (max - min);
  }

  fill(bytes: Uint8Array): void {
    for (let i = 0; i < bytes.length; i++) bytes[i] = this.next() * 256;
  }
}
