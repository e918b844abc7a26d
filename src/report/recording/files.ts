// Files and folders that appear whole or not at all, though several processes write side by side.

import fs from 'node:fs';
import path from 'node:path';
import { threadId } from 'node:worker_threads';
import { EVENTS_FILE, MARK_FILE, META_FILE, PAGE_FILE } from './format';
import { FlowFile } from './lines';

const FLUSH_AT = 2 ** 18;
const IGNORE_FILE = '.gitignore';
const IGNORE_ALL = '# Recordings of failed tests, written by jest-faultline.\n*\n';
const ATTEMPTS = 5;

let temporaries = 0;

/** Not random, because inside a simulation randomness is seeded. */
function temporaryBeside(target: string): string {
  return path.join(path.dirname(target), `.${process.pid}-${threadId}-${temporaries++}.tmp`);
}

function remove(target: string): void {
  fs.rmSync(target, { recursive: true, force: true });
}

/** A name that is safe and readable on every file system. Different texts may get the same one. */
export function fileNameFor(text: string, fallback: string): string {
  const words = text
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^A-Za-z0-9_]+/g, '-');
  const name = words.replace(/^-/, '').slice(0, 48).replace(/-$/, '') || fallback;
  return /^(con|prn|aux|nul|com\d|lpt\d)$/i.test(name) ? `${name}_` : name;
}

export function writePieces(file: string, pieces: Iterable<string>): void {
  const descriptor = fs.openSync(file, 'w');
  try {
    let pending = '';
    for (const piece of pieces) {
      pending += piece;
      if (pending.length < FLUSH_AT) continue;
      fs.writeFileSync(descriptor, pending);
      pending = '';
    }
    fs.writeFileSync(descriptor, pending);
  } finally {
    fs.closeSync(descriptor);
  }
}

export function replaceFile(file: string, pieces: Iterable<string>): void {
  const temporary = temporaryBeside(file);
  try {
    writePieces(temporary, pieces);
    fs.renameSync(temporary, file);
  } finally {
    if (fs.existsSync(temporary)) remove(temporary);
  }
}

/** Tries again when another process has just made, or removed, what `action` needs. */
function despiteOthers(action: () => void): void {
  for (let attempt = 1; ; attempt++) {
    try {
      action();
      return;
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      if (attempt === ATTEMPTS || !['ENOENT', 'ENOTEMPTY', 'EEXIST', 'EPERM'].includes(code)) throw error;
    }
  }
}

/** Whether a log begins as ours do. */
function isOurLog(file: string): boolean {
  return fs.statSync(file).isFile() && /^(?: *[\d,.]+ ms {2}|$)/.test(fs.readFileSync(file, 'latin1'));
}

/** The logs that a recording lists, unless it is damaged. */
function logsListedIn(folder: string): unknown[] | undefined {
  try {
    const [header] = new FlowFile(path.join(folder, META_FILE)).read((fields) => fields);
    return Array.isArray(header?.logs) ? header.logs : undefined;
  } catch {
    return undefined;
  }
}

/** What a folder holds that no recording wrote. */
export function usersFilesIn(folder: string): string[] {
  const listed = logsListedIn(folder);
  return fs.readdirSync(folder).filter((name) => {
    if ([META_FILE, EVENTS_FILE, PAGE_FILE, MARK_FILE].includes(name)) return false;
    if (listed?.includes(name)) return false;
    const mayBeOurs = listed ? /^test(-\d+)?\.log$/.test(name) : name.endsWith('.log');
    return !(mayBeOurs && isOurLog(path.join(folder, name)));
  });
}

/** Deletes a recording. Returns false if its folder stays, for the user's own files. */
function discard(folder: string, needed: readonly string[] = []): boolean {
  if (!fs.existsSync(folder)) return true;
  const kept = usersFilesIn(folder);
  const inTheWay = kept.find((name) => needed.includes(name));
  if (inTheWay !== undefined) throw new Error(`${folder} holds a file of your own, ${inTheWay}, in its way`);
  if (kept.length > 0) {
    for (const name of fs.readdirSync(folder)) if (!kept.includes(name)) remove(path.join(folder, name));
    return false;
  }
  const doomed = temporaryBeside(folder);
  fs.renameSync(folder, doomed);
  remove(doomed);
  return true;
}

/** `fill` writes into a new folder, which then takes the place of the recording in `folder`. */
export function replaceFolder(folder: string, fill: (temporary: string) => void): void {
  const parent = path.dirname(folder);
  const temporary = temporaryBeside(folder);
  despiteOthers(() => {
    fs.mkdirSync(parent, { recursive: true });
    // A folder that holds the user's own files must not vanish from git.
    if (fs.readdirSync(parent).length === 0) fs.writeFileSync(path.join(parent, IGNORE_FILE), IGNORE_ALL);
    remove(temporary);
    fs.mkdirSync(temporary);
  });
  try {
    fill(temporary);
    despiteOthers(() => {
      const names = fs.readdirSync(temporary);
      if (discard(folder, names)) fs.renameSync(temporary, folder);
      else for (const name of names) fs.renameSync(path.join(temporary, name), path.join(folder, name));
    });
  } finally {
    remove(temporary);
  }
}

/** Removes a recording, and its folder's parent too if that was made for recordings and this was the last. */
export function removeFolder(folder: string): void {
  const parent = path.dirname(folder);
  const ignoreFile = path.join(parent, IGNORE_FILE);
  discard(folder);
  if (fs.readdirSync(parent).join() !== IGNORE_FILE || fs.readFileSync(ignoreFile, 'utf8') !== IGNORE_ALL)
    return;
  fs.rmSync(ignoreFile);
  try {
    fs.rmdirSync(parent);
  } catch {
    // Another worker has begun to save a recording there.
    fs.writeFileSync(ignoreFile, IGNORE_ALL);
  }
}
