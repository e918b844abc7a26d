// The part that every test file loads. The rest waits for a simulation.

import fs from 'node:fs';
import type { Scope } from '../../sim/kernel/scope';
import { deferUntilSimulation, type Patches } from '../patches';
import type * as NativeCallsModule from './native-calls';
import { refuseOtherWriters } from './other-writers';
import { hasOwnDisk, isNodesWork, leftByNode } from './owners';
import { noteRealDescriptors } from './real-descriptors';

/** Those that Node doesn't build on the native functions that we replace, or not in every version. */
const REPLACED = {
  fs: 'cp cpSync openAsBlob opendir opendirSync readFile realpath unwatchFile watch watchFile writeFile',
  promises: 'appendFile cp opendir readFile watch writeFile',
};

let simulated: typeof NativeCallsModule | undefined;

/** Whether a call of the `fs` function or FileHandle method `name` is left to our native functions. */
export function isSimulated(scope: Scope, name: PropertyKey, args: unknown[], self: unknown): boolean {
  return isNodesWork(scope) || Boolean(simulated?.isOnVolume(scope, name, args, self));
}

/** Call it after the real file system's functions are in place, since simulated files come before them. */
export function installVolumes(patches: Patches): void {
  for (const [owner, target] of [
    ['fs', fs],
    ['promises', fs.promises],
  ] as const) {
    for (const name of REPLACED[owner].split(' ')) {
      patches.forwardIfPresent(target, name, (scope, args, real) => {
        const isOurs = hasOwnDisk(scope) || simulated?.isOnVolume(scope, name, args, undefined);
        const replacement = isOurs && simulated?.REPLACEMENTS[`${owner}.${name}`];
        return replacement ? replacement(scope, args, real) : real(...args);
      });
    }
  }
  patches.onUndo(() => leftByNode.disable());
  noteRealDescriptors(patches);
  refuseOtherWriters(patches);
  deferUntilSimulation(() => {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a file that simulates nothing never loads it
    simulated = require('./native-calls') as typeof NativeCallsModule;
    simulated.installNativeCalls(patches);
  });
}
