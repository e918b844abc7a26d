// Fault model: a power loss keeps a prefix of a file's unsynced writes and truncations. The next write
// may be left in part, or the last kept ones may lack some sectors, which then hold what they held
// before: zeros, if they were past the end. A sector is never torn, and synced data is never corrupted.

import type { RandomStream } from '../../kernel/random';
import { countKept, type Loss } from './unsynced';

const SECTOR = 512;
/** The system may write a file's sectors, and its new size, in any order. */
const REORDER_CHANCE = 0.25;

/** A write of `bytes` at `offset`, or with no bytes a truncation to that size. */
interface Change {
  readonly offset: number;
  readonly bytes?: Uint8Array;
}

/** Bytes that grow without being copied at each append. */
class Content {
  size = 0;
  #room = Buffer.alloc(0);

  get bytes(): Buffer {
    return this.#room.subarray(0, this.size);
  }

  apply({ offset, bytes }: Change): this {
    const size = bytes ? Math.max(this.size, offset + bytes.length) : offset;
    if (size > this.#room.length) this.#room = Buffer.concat([this.bytes], Math.max(size, this.size * 2));
    else if (size < this.size) this.#room.fill(0, size, this.size);
    if (bytes) this.#room.set(bytes, offset);
    this.size = size;
    return this;
  }
}

/** A file's bytes as programs see them, and as the disk has them. */
export class FileData {
  #visible = new Content();
  readonly #durable = new Content();
  #unsynced: Change[] = [];

  /** Valid until the next change. */
  get bytes(): Buffer {
    return this.#visible.bytes;
  }

  get size(): number {
    return this.#visible.size;
  }

  write(offset: number, bytes: Uint8Array): void {
    this.#change({ offset, bytes: Buffer.from(bytes) });
  }

  truncate(size: number): void {
    if (size !== this.size) this.#change({ offset: size });
  }

  sync(): void {
    for (const change of this.#unsynced.splice(0)) this.#durable.apply(change);
  }

  /** Linux takes pages for clean once their sync has failed. They can still be read, but no later sync writes them. */
  failSync(): void {
    const lost = this.#unsynced.splice(0);
    for (const change of lost) if (!change.bytes) this.#durable.apply(change);
    this.#durable.apply({ offset: this.size });
  }

  losePower(random: RandomStream): Loss | undefined {
    const loss = this.#unsynced.length > 0 ? this.#keepSome(this.#unsynced.splice(0), random) : undefined;
    const isAltered = !this.bytes.equals(this.#durable.bytes);
    if (!isAltered) return undefined;
    this.#visible = new Content().apply({ offset: 0, bytes: this.#durable.bytes });
    return loss ?? { lost: 1, unsynced: 1, leaving: 'what was there before a failed sync' };
  }

  #change(change: Change): void {
    this.#visible.apply(change);
    this.#unsynced.push(change);
  }

  #keepSome(changes: Change[], random: RandomStream): Loss {
    const unsynced = changes.length;
    const kept = changes.splice(0, countKept(unsynced, random));
    const lastTruncation = kept.findLastIndex(({ bytes }) => !bytes);
    const canReorder = lastTruncation < kept.length - 1 && random.chance(REORDER_CHANCE);
    const late = canReorder ? kept.splice(random.integer(lastTruncation + 1, kept.length - 1)) : [];
    for (const change of kept) this.#durable.apply(change);
    const spoilt = this.#keepSomeSectors(late, random);
    if (spoilt > 0) return { lost: changes.length + spoilt, unsynced, leaving: 'old or zeroed sectors' };
    const torn = changes[0] && random.chance(0.5) ? tear(changes[0], random) : undefined;
    if (torn) this.#durable.apply(torn);
    return { lost: changes.length, unsynced, leaving: torn && 'a torn write' };
  }

  /** Each sector gets all of these writes or none. Returns how many of them lack a sector. */
  #keepSomeSectors(writes: readonly Change[], random: RandomStream): number {
    const isWritten = new Map<number, boolean>();
    let spoilt = 0;
    for (const { offset, bytes = new Uint8Array() } of writes) {
      const end = offset + bytes.length;
      let isWhole = true;
      this.#durable.apply({ offset: Math.max(end, this.#durable.size) });
      for (let sector = offset - (offset % SECTOR); sector < end; sector += SECTOR) {
        if (!isWritten.has(sector)) isWritten.set(sector, random.chance(0.5));
        const from = Math.max(sector, offset);
        if (!isWritten.get(sector)) isWhole = false;
        else
          this.#durable.apply({
            offset: from,
            bytes: bytes.subarray(from - offset, sector + SECTOR - offset),
          });
      }
      if (!isWhole) spoilt++;
    }
    return spoilt;
  }
}

/** The write up to the border of one of its sectors, if it crosses any. */
function tear({ offset, bytes }: Change, random: RandomStream): Change | undefined {
  if (!bytes) return undefined;
  const [first, last] = [Math.floor(offset / SECTOR) + 1, Math.ceil((offset + bytes.length) / SECTOR) - 1];
  if (first > last) return undefined;
  return { offset, bytes: bytes.subarray(0, random.integer(first, last) * SECTOR - offset) };
}
