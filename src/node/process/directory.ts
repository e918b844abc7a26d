// Each boot's working directory and umask. Jest's own never change, so `fs` is handed absolute paths.

import fs from 'node:fs';
import path from 'node:path';
import process from 'node:process';
import { systemError } from '../../sim/cluster/storage/errors';
import type { Scope } from '../../sim/kernel/scope';
import { deferUntilSimulation, type Patches } from '../patches';
import { jestsProcess } from './processes';
import { isOrdinaryTestCode } from './test-code';
import { bootState } from '../state';

const USUAL_UMASK = 0o022;
/** Where a function of `fs` takes paths, if not just in first place. A link's target is kept as it is. */
const PATH_PLACES: Record<string, number[] | undefined> = {
  copyFile: [0, 1],
  cp: [0, 1],
  link: [0, 1],
  rename: [0, 1],
  symlink: [1],
  glob: [],
};

/** `undefined` while it is Jest's. */
function directoryOf(scope: Scope): string | undefined {
  return bootState(scope).directory ?? bootState(scope.kernel.root).directory;
}

export function umaskOf(scope: Scope): number {
  return bootState(scope).umask ?? USUAL_UMASK;
}

function changeDirectory(scope: Scope, given: string): void {
  const target = path.resolve(given);
  const stats = fs.statSync(target, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) throw systemError(stats ? 'ENOTDIR' : 'ENOENT', 'chdir', process.cwd(), given);
  bootState(scope).directory = fs.realpathSync(target);
}

function resolvePaths(patches: Patches, functions: Record<string, unknown>, names: string[]): void {
  // Some exist only on other systems.
  for (const name of names.filter((each) => typeof functions[each] === 'function')) {
    const places = PATH_PLACES[name.replace(/Sync$/, '')] ?? [0];
    patches.forward(functions, name, (scope, args, real) => {
      const directory = directoryOf(scope);
      if (directory === undefined) return real(...args);
      const isRelative = (value: unknown, place: number): value is string =>
        places.includes(place) && typeof value === 'string' && value !== '' && !path.isAbsolute(value);
      return real(
        ...args.map((value, place) => (isRelative(value, place) ? directory + path.sep + value : value)),
      );
    });
  }
}

export function installDirectory(patches: Patches): void {
  // Node's own functions refuse bad arguments, in their own words.
  patches.forward(jestsProcess, 'chdir', (scope, [given], real) =>
    isOrdinaryTestCode(scope) || typeof given !== 'string' ? real(given) : changeDirectory(scope, given),
  );
  patches.forward(jestsProcess, 'umask', (scope, [given], real) => {
    const mask = typeof given === 'string' && /^[0-7]+$/.test(given) ? parseInt(given, 8) : given;
    const isValid = typeof mask === 'number' && mask >>> 0 === mask;
    if (isOrdinaryTestCode(scope) || (!isValid && mask !== undefined)) return real(given);
    const previous = umaskOf(scope);
    if (isValid) bootState(scope).umask = mask & 0o777;
    return previous;
  });
  patches.forward(jestsProcess, 'cwd', (scope, _, real) => directoryOf(scope) ?? real());
  deferUntilSimulation(() => {
    // `path.resolve` asks the real `process`.
    patches.forward(process, 'cwd', (scope, _, real) => directoryOf(scope) ?? real());
  });
  // Not deferred: a patch that covers a test's spy is lost when the spy is restored.
  const paired = Object.keys(fs).filter((name) => `${name}Sync` in fs);
  resolvePaths(
    patches,
    fs,
    paired.flatMap((name) => [name, `${name}Sync`]),
  );
  resolvePaths(patches, fs.promises, paired);
}
