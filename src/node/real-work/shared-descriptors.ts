// A node may write to a file that it didn't open, such as that of a module's logger. Whoever owns the file
// outlives the node, and waits for the write's end. So it is done at once, and reported in a tick: there is
// no turn for a crash to take away, and no event whose presence depends on what the logger had in hand.

import fs from 'node:fs';
import type { Scope } from '../../sim/kernel/scope';
import { isRealDescriptor } from '../files/owners';
import type { Patches, Virtual } from '../patches';
import { interceptFile } from './file-calls';
import { type Callback, FREE_TURNS, intercept } from './turns';
import { bootState } from '../state';

const WRITES = ['write', 'writev', 'writeFile', 'appendFile', 'fsync', 'fdatasync'] as const;

const useOf = (scope: Scope) => (bootState(scope).descriptors ??= { opened: new Set(), at: 0, count: 0 });

/** Says that the code of `scope` has opened `fd`. */
export function noteOpened(scope: Scope, fd: unknown): void {
  useOf(scope).opened.add(fd);
}

/** An endless loop of writes has to let time pass. */
function isLooping(use: { at: number; count: number }, now: number): boolean {
  use.count = use.at === now ? use.count + 1 : 1;
  use.at = now;
  return use.count > FREE_TURNS;
}

function atOnce(name: (typeof WRITES)[number]): Virtual {
  const writeNow = fs[`${name}Sync`] as Callback;
  return (scope, args, inTurn) => {
    const [fd, data] = args;
    const callback = args.at(-1);
    const use = useOf(scope);
    const isShared = isRealDescriptor(fd) && !use.opened.has(fd) && typeof callback === 'function';
    if (!isShared || isLooping(use, scope.kernel.now)) return inTurn(...args);
    let results: unknown[];
    try {
      const written = writeNow(...args.slice(0, -1));
      results = written === undefined ? [null] : [null, written, data];
    } catch (error) {
      results = [error];
    }
    process.nextTick(callback, ...results);
    return undefined;
  };
}

/** Call it after the functions that take turns are in place. */
export function installSharedDescriptors(patches: Patches): void {
  for (const name of WRITES) intercept(patches, fs, name, atOnce(name));
  interceptFile(patches, fs, 'openSync', (scope, args, open) => {
    const fd = open(...args);
    noteOpened(scope, fd);
    return fd;
  });
  interceptFile(patches, fs, 'open', (scope, args, open) => {
    const callback = args.at(-1);
    if (typeof callback !== 'function') return open(...args);
    const noteAndCall: Callback = (...results) => {
      noteOpened(scope, results[1]);
      return (callback as Callback)(...results);
    };
    return open(...args.with(-1, noteAndCall));
  });
}
