// The test's own use of the real file system. Operations share it, so each starts only in its turn, and ends before the
// next begins. Streams and `readline` are built on these functions and need nothing more.

import fs from 'node:fs';
import { promisify } from 'node:util';
import { native } from '../files/binding';
import { checkRealStreams } from '../files/real-descriptors';
import type { Patches, Virtual } from '../patches';
import { interceptFile, interceptWrites, inTurn, withCallback, withEither, withIterator } from './file-calls';
import { installFileHandles } from './file-handles';
import { isSharedStream } from './shared-streams';
import { countComputations } from './start-up';

/** The functions of `fs.promises` that take more than one turn each, or are refused. */
const SPECIAL_PROMISES = ['appendFile', 'glob', 'open', 'watch', 'writeFile'];

function installCallbacks(patches: Patches): void {
  const names = Object.keys(fs).filter((name) => `${name}Sync` in fs);
  for (const name of names) {
    const call = withCallback(`fs.${name}`);
    // It alone may be called with no callback.
    const close: Virtual = (scope, [fd, callback = rethrow], real, self) =>
      call(scope, [fd, callback], real, self);
    interceptFile(patches, fs, name, name === 'close' ? close : call);
  }
  interceptFile(patches, fs.realpath, 'native', withCallback('fs.realpath'));
  interceptFile(patches, fs.exists, promisify.custom, inTurn('fs.exists'));
}

function rethrow(error: Error | null): void {
  if (error) throw error;
}

function installPromises(patches: Patches): void {
  for (const name of Object.keys(fs.promises)) {
    if (!SPECIAL_PROMISES.includes(name)) interceptFile(patches, fs.promises, name, inTurn(`fs.${name}`));
  }
  interceptFile(patches, fs.promises, 'glob', withIterator('fs.glob'));
  interceptWrites(patches, fs.promises, 'fs');
  installFileHandles(patches);
}

export function installFiles(patches: Patches): void {
  installCallbacks(patches);
  installPromises(patches);
  // From Node 26 on these are native jobs, which it doesn't list among its requests.
  for (const name of native.WriteFileJob ? ['readFile', 'writeFile'] : []) {
    countComputations(patches, fs, name);
    countComputations(patches, fs.promises, name, true);
  }
  const folder = fs.Dir.prototype;
  for (const name of ['read', 'close']) interceptFile(patches, folder, name, withEither(`Dir.${name}`));
  for (const key of ['entries', Symbol.asyncIterator])
    interceptFile(patches, folder, key, withIterator('Dir.read'));
  const testsStreams = new WeakSet<object>();
  interceptFile(patches, fs, 'createWriteStream', (_scope, args, real) => {
    const stream = real(...args) as object;
    testsStreams.add(stream);
    return stream;
  });
  checkRealStreams(patches, (stream) => testsStreams.has(stream) || isSharedStream(stream));
}
