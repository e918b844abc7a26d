import { RandomStream } from '../../kernel/random';
import { WEIGHTS } from '../search-weights';

/** The kinds of random choice that making a schedule needs, on top of any source of whole numbers. */
export class Draws {
  readonly #nextInt: (min: number, max: number) => number;

  constructor(nextInt: (min: number, max: number) => number) {
    this.#nextInt = nextInt;
  }

  /** Both ends are included. */
  integer(min: number, max: number): number {
    return this.#nextInt(min, Math.max(min, max));
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    return this.integer(0, 2 ** 30 - 1) / 2 ** 30;
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.integer(0, items.length - 1)]!;
  }

  weighted<T extends { readonly weight: number }>(items: readonly T[]): T {
    let left = this.fraction() * items.reduce((sum, { weight }) => sum + weight, 0);
    return items.find(({ weight }) => (left -= weight) < 0)!;
  }

  /** Up to `count` different items, in random order. */
  some<T>(items: readonly T[], count: number): T[] {
    const left = [...items];
    const length = Math.min(count, left.length);
    return Array.from({ length }, () => left.splice(this.integer(0, left.length - 1), 1)[0]!);
  }

  /** Each order of magnitude is as likely as any other. */
  magnitude(min: number, max: number): number {
    return max <= min ? max : Math.round(min * (max / min) ** this.fraction());
  }

  /** How long a fault lasts: so briefly that messages in flight outlive it, or anything up to `most`. */
  lasting(most: number): number {
    const style = this.fraction();
    if (style < WEIGHTS.lengths.briefBelow)
      return this.magnitude(1, Math.min(WEIGHTS.lengths.longestBrief, most));
    if (style < WEIGHTS.lengths.anyMagnitudeBelow) return this.magnitude(1, most);
    return style < WEIGHTS.lengths.uniformBelow ? this.integer(Math.min(1, most), most) : most;
  }
}

export function drawsFor(seed: number, purpose: string): Draws {
  const random = new RandomStream(seed, purpose);
  return new Draws((min, max) => random.integer(min, max));
}
