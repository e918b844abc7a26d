// Core modules are the same objects for a test and for Node's own resolver, so a test's spies reach both.
// There is one copy of this module in a process, loaded before any test: see `jest/loader.ts`.

import fs from 'node:fs';
import path from 'node:path';

const originals = [fs, path].flatMap((owner) =>
  Object.keys(owner)
    .filter((key) => owner === path || key.endsWith('Sync'))
    .map((key) => ({ owner, key, original: Reflect.get(owner, key) as unknown })),
);

/** Runs `work` with Node's own `path`, and its own synchronous functions of `fs`. It must run none of the user's code. */
export function unmocked<T>(work: () => T): T {
  const replaced = originals
    .filter(({ owner, key, original }) => Reflect.get(owner, key) !== original)
    .map((each) => ({ ...each, standIn: Reflect.get(each.owner, each.key) as unknown }));
  for (const { owner, key, original } of replaced) Reflect.set(owner, key, original);
  try {
    return work();
  } finally {
    for (const { owner, key, standIn } of replaced) Reflect.set(owner, key, standIn);
  }
}
