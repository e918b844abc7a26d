import { RandomStream } from '../../kernel/random';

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

  /** For a choice that nothing speaks for or against. */
  coin(): boolean {
    return this.integer(0, 1) === 1;
  }

  /** For another source of choices. */
  seed(): number {
    return this.integer(0, 2 ** 30);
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

  /** How long a fault lasts, up to `most`: of any magnitude, or uniform, which more often outlasts a timeout. */
  lasting(most: number): number {
    return this.coin() ? this.magnitude(1, most) : this.integer(Math.min(1, most), most);
  }
}

export function drawsFor(seed: number, purpose: string): Draws {
  const random = new RandomStream(seed, purpose);
  return new Draws((min, max) => random.integer(min, max));
}
