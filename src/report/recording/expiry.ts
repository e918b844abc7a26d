// The bound on recordings that no test owns. Each carries a mark, and only a marked folder is ever deleted.

import fs from 'node:fs';
import path from 'node:path';
import { avalanche, mixText } from '../../support/hash';
import { removeFolder, usersFilesIn } from './files';
import { MARK_FILE } from './format';

const MOST_EXPIRING = 100;

/** It depends on the path, so that it doesn't hold for a folder that was copied, moved or renamed. */
function markFor(folder: string): string {
  return `jest-faultline deletes this folder once it is old, unless this file is gone. ${avalanche(mixText(1, folder))}\n`;
}

/** When the folder was marked, if it may be deleted. */
function markedAt(folder: string): number | undefined {
  try {
    const mark = path.join(folder, MARK_FILE);
    if (fs.readFileSync(mark, 'utf8') !== markFor(folder)) return undefined;
    return usersFilesIn(folder).length === 0 ? fs.statSync(mark).mtimeMs : undefined;
  } catch {
    return undefined;
  }
}

/** Whether a folder is there that must stay as it is. */
export function isKept(folder: string): boolean {
  return fs.existsSync(folder) && markedAt(folder) === undefined;
}

/** Marks a new recording, and deletes the oldest marked ones beside it. */
export function letExpire(folder: string): void {
  fs.writeFileSync(path.join(folder, MARK_FILE), markFor(folder));
  const parent = path.dirname(folder);
  const siblings = fs.readdirSync(parent).map((name) => path.join(parent, name));
  if (siblings.length <= MOST_EXPIRING) return;
  const newestFirst = siblings
    .flatMap((other) => {
      const time = other === folder ? undefined : markedAt(other);
      return time === undefined ? [] : { other, time };
    })
    .sort((a, b) => b.time - a.time);
  for (const { other } of newestFirst.slice(MOST_EXPIRING - 1)) {
    try {
      removeFolder(other);
    } catch {
      // Another worker was quicker.
    }
  }
}

/** Takes the mark off a recording that a scenario has pinned. */
export function keepForGood(folder: string): void {
  if (markedAt(folder) !== undefined) fs.rmSync(path.join(folder, MARK_FILE), { force: true });
}
