// The files of an empty database, which a server's own tool makes once for this machine.

import fs from 'node:fs';
import v8 from 'node:v8';
import { cachedFile } from './cache';
import type { Snapshot } from './data-folder';
import type { Installation } from './programs';

const loaded = new Map<string, Snapshot>();

/** `inputs` are all that `make` depends on, besides the installation. */
export function emptyDatabase(
  { program, version }: Installation,
  inputs: readonly string[],
  make: () => Snapshot,
): Snapshot {
  let snapshot = loaded.get(program);
  if (snapshot) return snapshot;
  const file = cachedFile('database', [program, version, process.arch, ...inputs], (draft) => {
    fs.writeFileSync(draft, v8.serialize([...make()]));
  });
  try {
    snapshot = new Map(v8.deserialize(fs.readFileSync(file)) as [string, Uint8Array | null][]);
  } catch {
    // It is damaged, or from a newer Node.
    fs.rmSync(file, { force: true });
    snapshot = make();
  }
  loaded.set(program, snapshot);
  return snapshot;
}
