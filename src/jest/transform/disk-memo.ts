// Keeps a result in Jest's cache folder for as long as the files that it was made from stay the same.

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';

interface Entry<T> {
  readonly files: [name: string, fingerprint: string | null][];
  readonly value: T;
}

const hash = (text: string): string => createHash('sha1').update(text).digest('hex');

function fingerprint(file: string): string | null {
  try {
    return hash(`${fs.realpathSync(file)}\0${fs.readFileSync(file, 'utf8')}`);
  } catch {
    return null;
  }
}

/** `make` gives plain JSON, and calls `uses` before it reads a file or looks for one. */
export function memoOnDisk<T>(folder: string, key: string, make: (uses: (file: string) => void) => T): T {
  const place = path.join(folder, `faultline-${hash(key)}.json`);
  try {
    const { files, value } = JSON.parse(fs.readFileSync(place, 'utf8')) as Entry<T>;
    if (files.every(([name, known]) => fingerprint(name) === known)) return value;
  } catch {
    // There is none, or another worker is still writing it.
  }
  const files: Entry<T>['files'] = [];
  const value = make((file) => files.push([file, fingerprint(file)]));
  try {
    fs.writeFileSync(place, JSON.stringify({ files, value }));
  } catch {
    // Then it is made again next time.
  }
  return value;
}
