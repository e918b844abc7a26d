// What is slow to make, and the same for every project: the compiled helpers and an empty database.

import { createHash, randomUUID } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { StoreError } from './errors';

/** Programs are run from it, so nobody else may be able to write there. */
function isPrivateFolder(folder: string): boolean {
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    fs.accessSync(folder, fs.constants.W_OK);
    const status = fs.lstatSync(folder);
    return status.isDirectory() && status.uid === process.getuid?.() && (status.mode & 0o022) === 0;
  } catch {
    return false;
  }
}

function cacheFolder(): string {
  const home = process.env.XDG_CACHE_HOME || path.join(process.env.HOME ?? '/nonexistent', '.cache');
  const candidates = [
    path.resolve(home, 'jest-faultline', 'stores'),
    path.join(os.tmpdir(), `jest-faultline-cache-${process.getuid?.()}`),
  ];
  const folder = candidates.find(isPrivateFolder);
  if (folder) return folder;
  throw new StoreError(
    `Stores need a cache folder that only you can write to, and neither ${candidates.join(' nor ')} is one. ` +
      'Set XDG_CACHE_HOME to a folder of your own.',
  );
}

/**
 * The path of a cached file, which `make` writes if there is none for these `inputs`. Workers may make it
 * side by side: each writes under another name, and a rename puts it in place whole.
 */
export function cachedFile(name: string, inputs: readonly string[], make: (file: string) => void): string {
  const key = createHash('sha256').update(JSON.stringify(inputs)).digest('hex').slice(0, 16);
  const file = path.join(cacheFolder(), `${key}-${name}`);
  if (fs.existsSync(file)) return file;
  const draft = `${file}.${randomUUID()}`;
  try {
    make(draft);
    fs.renameSync(draft, file);
  } finally {
    fs.rmSync(draft, { force: true });
  }
  return file;
}
