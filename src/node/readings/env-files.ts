import fs from 'node:fs';
import path from 'node:path';
import type { Patches } from '../patches';

/** Such as `.env`, `.env.local` and `prod.env`. */
export const ENV_FILE = /^\.env(?:[.-]|$)|\.env$/;

/** Those that simulated code has read, wherever they lie. Their secrets are masked. */
export const envFilesRead = new Set<string>();

export function noteEnvFiles(patches: Patches): void {
  const readers = [
    [fs, 'readFileSync'],
    [fs, 'readFile'],
    [fs.promises, 'readFile'],
  ] as const;
  for (const [owner, name] of readers) {
    patches.forwardIfPresent(owner, name, (_, args, read) => {
      const [file] = args;
      if (typeof file === 'string' && ENV_FILE.test(path.basename(file)))
        envFilesRead.add(path.resolve(file));
      return read(...args);
    });
  }
}
