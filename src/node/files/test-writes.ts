// The test's own changes are real. Nodes learn of them here: their watchers hear, and the file's times move on.

import fs from 'node:fs';
import path from 'node:path';
import { type ErrorCode, systemError } from '../../sim/cluster/storage/errors';
import { currentScope, outsideSimulation, type Scope } from '../../sim/kernel/scope';
import type { Forwarded, Patches } from '../patches';
import { currentTurn } from '../real-work/turns';
import { wallClock } from '../time/clocks';
import { answerLater, encoded, native, placeOfRequest } from './binding';
import { isJestLoading, isNodesWork } from './owners';
import { realDescriptors } from './real-descriptors';
import { realDisk } from './real-disk';
import { codeOf } from './system-call';
import { makeTemporaryFolder } from './temporary-names';
import { pathIn, Volumes } from './volumes';

const { O_CREAT, O_TRUNC } = fs.constants;
/** Which arguments name the files that each native function changes. */
const CHANGED_PLACES: Readonly<Record<string, string>> = {
  0: 'open openFileHandle writeBuffer writeBuffers writeString writeFileUtf8 ftruncate mkdir rmdir unlink rmSync rename utimes futimes',
  1: 'copyFile link symlink rename cpSyncOverrideFile',
};
const REMOVES = /^(rename|rmdir|rmSync|unlink)$/;

/** The path free of links, and whether the file exists. `undefined` where the test's call is bound to fail. */
function locate(file: unknown, followsLink: boolean): { real: string; exists: boolean } | undefined {
  const given = realDescriptors.get(file)?.path ?? pathIn(file);
  if (!given) return undefined;
  try {
    const real = path.join(realDisk.realpath(path.dirname(given)), path.basename(given));
    const stats = realDisk.lstat(real);
    return { real: stats && followsLink ? realDisk.realpath(real) : real, exists: stats !== undefined };
  } catch {
    return undefined;
  }
}

function noteChange(scope: Scope, name: string, file: unknown, args: readonly unknown[]): void {
  const isOpen = name.startsWith('open');
  if (isOpen && !(Number(args[1]) & (O_CREAT | O_TRUNC))) return;
  const found = locate(file, !REMOVES.test(name));
  if (!found || isJestLoading()) return;
  const { real, exists } = found;
  if (exists && (name === 'mkdir' || (isOpen && !(Number(args[1]) & O_TRUNC)))) return;
  const volumes = Volumes.of(scope.kernel);
  const now = wallClock(scope);
  const [atime, mtime] = name.endsWith('utimes')
    ? [Number(args[1]) * 1_000, Number(args[2]) * 1_000]
    : [now, now];
  const isOfName = !exists || REMOVES.test(name);
  volumes.realTimes.set(real, { atime, mtime, ctime: now });
  if (isOfName) volumes.realTimes.set(path.dirname(real), { atime: now, mtime: now, ctime: now });
  volumes.announce({ event: isOfName ? 'rename' : 'change', path: real });
}

/** The name comes from the seed, since the test may hand it to nodes. One that is taken is passed over. */
function makeRealFolder(scope: Scope, prefix: string): string {
  try {
    return makeTemporaryFolder(scope, prefix, (folder) =>
      outsideSimulation(() => fs.mkdirSync(folder, 0o700)),
    );
  } catch (error) {
    throw systemError(codeOf(error) as ErrorCode, 'mkdtemp', `${prefix}XXXXXX`);
  }
}

export function installTestWrites(patches: Patches): void {
  const hook = (name: string, virtual: (scope: Scope, args: unknown[], real: Forwarded) => unknown): void => {
    if (!native[name]) return;
    patches.wrap(native, name, (args, real) => {
      const scope = currentScope() ?? currentTurn.scope;
      return scope && !isNodesWork(scope) ? virtual(scope, args, real) : real(...args);
    });
  };
  for (const [place, names] of Object.entries(CHANGED_PLACES))
    for (const name of names.split(' '))
      hook(name, (scope, args, real) => (noteChange(scope, name, args[Number(place)], args), real(...args)));
  hook('mkdtemp', (scope, args) => {
    const make = (): unknown => encoded(makeRealFolder(scope, String(args[0])), args[1]);
    return placeOfRequest(args) < 0 ? make() : answerLater(args, make, queueMicrotask);
  });
}
