// A file of a volume, on the fault model of unsynced.ts. A write is torn only between sectors. The last kept ones
// may lack some sectors, which then hold what they held before: zeros, if they were past the end.
// To bound memory, the oldest of many unsynced changes are kept or lost together.

import type { RandomStream } from '../../kernel/random';
import { countKept, type Loss, loseUnsynced } from './unsynced';

const SECTOR = 512;
/** The system may write a file's sectors, and its new size, in any order. */
const REORDER_CHANCE = 0.25;
/** Unsynced changes are kept one by one up to twice the file's size, and this many bytes more. */
const SPARE_HISTORY = 256 * 1_024;

/** A write of `bytes` at `offset`, or with no bytes a truncation to that size. */
interface Change {
  readonly offset: number;
  readonly bytes?: Uint8Array;
}

function weightOf({ bytes }: Change): number {
  return bytes?.length ?? SECTOR;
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
    else if (!bytes && size * 4 < this.#room.length) this.#room = Buffer.concat([this.bytes], size);
    else if (size < this.size) this.#room.fill(0, size, this.size);
    if (bytes) this.#room.set(bytes, offset);
    this.size = size;
    return this;
  }

  copy(): Content {
    return new Content().apply({ offset: 0, bytes: this.bytes });
  }
}

/** A file's bytes as programs see them, and as the disk has them. */
export class FileData {
  #visible = new Content();
  #durable = new Content();
  /** What the oldest unsynced changes make of the file. Those of `#unsynced` follow. */
  #merged: { readonly content: Content; count: number } | undefined;
  #unsynced: Change[] = [];
  #unsyncedWeight = 0;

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
    this.#durable = this.#merged?.content ?? this.#durable;
    for (const change of this.#takeUnsynced()) this.#durable.apply(change);
  }

  /** Linux takes pages for clean once their sync has failed. They can still be read, but no later sync writes them. */
  failSync(): void {
    const lost = this.#takeUnsynced();
    for (const change of lost) if (!change.bytes) this.#durable.apply(change);
    this.#durable.apply({ offset: this.size });
  }

  losePower(random: RandomStream): Loss | undefined {
    const loss = this.#unsynced.length > 0 ? this.#keepSome(random) : undefined;
    const isAltered = !this.bytes.equals(this.#durable.bytes);
    if (!isAltered) return undefined;
    this.#visible = this.#durable.copy();
    return loss ?? { lost: 1, unsynced: 1, leaving: 'what was there before a failed sync' };
  }

  #change(change: Change): void {
    this.#visible.apply(change);
    this.#unsynced.push(change);
    this.#unsyncedWeight += weightOf(change);
    // Just after a truncation, the size says nothing of the file that is being written.
    if (change.bytes && this.#unsyncedWeight > 2 * this.size + SPARE_HISTORY) this.#mergeOldest();
  }

  #mergeOldest(): void {
    const merged = (this.#merged ??= { content: this.#durable.copy(), count: 0 });
    let count = 0;
    for (const change of this.#unsynced.slice(0, -1)) {
      if (this.#unsyncedWeight - weightOf(change) < this.size + SPARE_HISTORY / 2) break;
      merged.content.apply(change);
      this.#unsyncedWeight -= weightOf(change);
      count++;
    }
    merged.count += count;
    this.#unsynced.splice(0, count);
  }

  #takeUnsynced(): Change[] {
    this.#merged = undefined;
    this.#unsyncedWeight = 0;
    return this.#unsynced.splice(0);
  }

  #keepSome(random: RandomStream): Loss {
    const merged = this.#merged;
    const changes = this.#takeUnsynced();
    const unsynced = changes.length + (merged?.count ?? 0);
    if (merged && countKept(merged.count, random) === 0)
      return { lost: unsynced, unsynced, leaving: undefined };
    this.#durable = merged?.content ?? this.#durable;
    const medium = {
      tornName: 'a torn write',
      keep: (change: Change) => this.#durable.apply(change),
      keepUnordered: (kept: Change[]) => this.#keepUnordered(kept, random),
      tear,
    };
    return { ...loseUnsynced(changes, medium, random), unsynced };
  }

  #keepUnordered(kept: Change[], random: RandomStream): number {
    const lastTruncation = kept.findLastIndex(({ bytes }) => !bytes);
    const canReorder = lastTruncation < kept.length - 1 && random.chance(REORDER_CHANCE);
    const late = canReorder ? kept.splice(random.integer(lastTruncation + 1, kept.length - 1)) : [];
    for (const change of kept) this.#durable.apply(change);
    return this.#keepSomeSectors(late, random);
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
