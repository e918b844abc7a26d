const MOST_KEPT = 250_000;

/**
 * Counts distinct digests in bounded memory. Past its limit it keeps only those below a falling
 * threshold, and scales their number up; that estimate is within about 1%.
 */
export class DistinctCount {
  readonly #kept = new Set<number>();
  #share = 1;

  add(digest: string): void {
    // 52 bits, as a fraction from 0 to 1.
    const fraction = parseInt(digest.slice(0, 13), 16) / 2 ** 52;
    if (fraction < this.#share) this.#kept.add(fraction);
    if (this.#kept.size <= MOST_KEPT) return;
    this.#share /= 2;
    for (const each of this.#kept) if (each >= this.#share) this.#kept.delete(each);
  }

  get count(): number {
    return this.#kept.size / this.#share;
  }

  get isExact(): boolean {
    return this.#share === 1;
  }
}
