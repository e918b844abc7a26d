// The fault model of `node.disk` and of volumes: a power loss keeps a prefix of a file's unsynced changes, and may
// leave the next one in part. Synced data is never corrupted, and a kill loses nothing.

import type { RandomStream } from '../../kernel/random';
import { plural, show } from '../../../support/text';
import type { Member } from '../member';

/** How many of `count` changes in a row had reached the disk. Most often none had. */
export function countKept(count: number, random: RandomStream): number {
  return random.chance(0.5) ? 0 : random.integer(0, count);
}

/** What a power loss did to one file. */
export interface Loss {
  readonly lost: number;
  readonly unsynced: number;
  /** What is left of the lost writes, if anything. */
  readonly leaving: string | undefined;
}

/** Where the changes of one file become durable. */
export interface Medium<Change> {
  /** What a report calls a change that was left in part. */
  readonly tornName: string;
  keep(change: Change): void;
  /** A first part of the change, if it has parts. */
  tear(change: Change, random: RandomStream): Change | undefined;
  /** For a medium that writes out of order: keeps what it may of these, and returns how many it left incomplete. */
  keepUnordered?(changes: Change[], random: RandomStream): number;
}

/** Empties `changes`, and gives the medium those that outlast a power loss. */
export function loseUnsynced<Change>(changes: Change[], medium: Medium<Change>, random: RandomStream): Loss {
  const unsynced = changes.length;
  const kept = changes.splice(0, countKept(unsynced, random));
  const lost = changes.splice(0);
  if (!medium.keepUnordered) for (const change of kept) medium.keep(change);
  const spoilt = medium.keepUnordered?.(kept, random) ?? 0;
  if (spoilt > 0) return { lost: lost.length + spoilt, unsynced, leaving: 'old or zeroed sectors' };
  const torn = lost[0] && random.chance(0.5) ? medium.tear(lost[0], random) : undefined;
  if (torn) medium.keep(torn);
  return { lost: lost.length, unsynced, leaving: torn ? medium.tornName : undefined };
}

export function recordLoss({ kernel, name }: Member, file: string, { lost, unsynced, leaving }: Loss): void {
  const detail = `lost ${lost} of ${plural(unsynced, 'unsynced write')} to ${show(file, 200)}`;
  if (leaving === undefined) kernel.trace.record('fault', name, { type: 'lostWrite', detail });
  else kernel.trace.record('fault', name, { type: 'tornWrite', detail: `${detail}, leaving ${leaving}` });
}
