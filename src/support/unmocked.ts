// Core modules are the same objects for a test and for Node's own resolver, so a test's spies reach both.
// There is one copy of this module in a process, loaded before any test: see `jest/loader.ts`.

import fs from 'node:fs';
import path from 'node:path';

const originals = [fs, path].flatMap((owner) =>
  Object.keys(owner)
    .filter((key) => owner === path || key.endsWith('Sync'))
    .map((key) => ({ owner, key, original: Reflect.get(owner, key) as unknown })),
);

/** A boot asks thousands of times, and mostly from within another call. */
let isUnmocked = false;

/** Runs `work` with Node's own `path`, and its own synchronous functions of `fs`. It must run none of the user's code. */
export function unmocked<T>(work: () => T): T {
  if (isUnmocked) return work();
  const replaced = originals.filter(({ owner, key, original }) => Reflect.get(owner, key) !== original);
  const standIns = replaced.map(({ owner, key }) => Reflect.get(owner, key) as unknown);
  for (const { owner, key, original } of replaced) Reflect.set(owner, key, original);
  isUnmocked = true;
  try {
    return work();
  } finally {
    isUnmocked = false;
    replaced.forEach(({ owner, key }, index) => Reflect.set(owner, key, standIns[index]));
  }
}
