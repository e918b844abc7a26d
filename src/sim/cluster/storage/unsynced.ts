// What `node.disk` and volumes have in common: how much of the unsynced work outlasts a power loss.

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

export function recordLoss({ kernel, name }: Member, file: string, { lost, unsynced, leaving }: Loss): void {
  const detail = `lost ${lost} of ${plural(unsynced, 'unsynced write')} to ${show(file, 200)}`;
  if (leaving === undefined) kernel.trace.record('fault', name, { type: 'lostWrite', detail });
  else kernel.trace.record('fault', name, { type: 'tornWrite', detail: `${detail}, leaving ${leaving}` });
}
