import type { RandomStream } from '../../../sim/kernel/random';
import { brokenInvariant } from '../../../sim/kernel/invariant';
import { currentScope } from '../../../sim/kernel/scope';

/** The most that Node reads at once. */
const LARGEST_READ = 65_536;
const CHANCE_OF_CUT = 0.3;
/** Half of all cuts fall this near an end, where length prefixes and delimiters are. */
const EDGE = 4;

/** Bytes that have arrived in order and wait to be read. Reads join them and cut them at seeded places. */
export class Inbox {
  size = 0;
  #parts: Buffer[] = [];
  readonly #random: RandomStream;

  constructor(random: RandomStream) {
    this.#random = random;
  }

  add(bytes: Buffer): void {
    this.#parts.push(bytes);
    this.size += bytes.length;
  }

  /** Makes these the next bytes to be read. */
  putBack(bytes: Buffer): void {
    if (bytes.length > 0) this.#parts.unshift(bytes);
    this.size += bytes.length;
  }

  /** Takes all, with no cut. */
  takeAll(): Buffer {
    this.size = 0;
    return Buffer.concat(this.#parts.splice(0));
  }

  /** Takes at least one byte and at most `limit`. `isAsWritten`: they are just what one message carried. */
  take(limit = LARGEST_READ): { bytes: Buffer; isAsWritten: boolean } {
    if (this.size <= 0) brokenInvariant('TCP read from an empty buffer', currentScope()?.kernel);
    const length = this.#cut(Math.min(this.size, limit, LARGEST_READ));
    const isAsWritten = length === this.#parts[0]!.length;
    // Memory of its own, as Node gives each chunk.
    const bytes = Buffer.allocUnsafeSlow(length);
    let used = 0;
    for (let filled = 0; filled < length;) {
      const part = this.#parts[used]!;
      const copied = part.copy(bytes, filled);
      filled += copied;
      if (copied === part.length) used++;
      else this.#parts[used] = part.subarray(copied);
    }
    this.#parts = this.#parts.slice(used);
    this.size -= length;
    if ((this.size === 0) !== (this.#parts.length === 0))
      brokenInvariant('TCP has miscounted its unread bytes', currentScope()?.kernel);
    return { bytes, isAsWritten };
  }

  #cut(available: number): number {
    const random = this.#random;
    if (available < 2 || !random.chance(CHANCE_OF_CUT)) return available;
    if (random.chance(0.5)) return random.integer(1, available - 1);
    const distance = random.integer(1, Math.min(EDGE, available - 1));
    return random.chance(0.5) ? distance : available - distance;
  }
}
