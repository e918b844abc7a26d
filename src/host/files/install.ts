// The part that every test file loads. The rest waits for a simulation, or for its first volume.

import fs from 'node:fs';
import type { Kernel } from '../../kernel/kernel';
import type { Scope } from '../../kernel/scope';
import { Attachment } from '../../support/attachment';
import { deferUntilSimulation, type Patches } from '../patches';
import type * as RealFilesModule from './real-files';
import type { Volumes } from './volumes';

/** A function of `fs` as it is on a volume. `real` is what it stands in for. */
export type Replacement = (scope: Scope, args: unknown[], real: (...args: unknown[]) => unknown) => unknown;

/** Those that Node doesn't build on the native functions that we replace, or not in every version. */
const REPLACED = {
  fs: 'cp cpSync openAsBlob opendir opendirSync readFile unwatchFile watch watchFile writeFile',
  promises: 'appendFile cp opendir readFile watch writeFile',
};
const TAKES_TWO_PATHS = /^(copyFile|cp|cpSync|link|rename|symlink)$/;

export const volumesByRun = new Attachment<Kernel, Volumes>();
/** By names such as `fs.watch` and `promises.cp`. Empty until the first volume. */
export const replacements = new Map<string, Replacement>();
/** The test file's, for what is installed later. */
export const installed: { patches?: Patches } = {};

/** Whether a call of the `fs` function or FileHandle method `name` is about a file on a volume. */
export function isOnVolume({ kernel }: Scope, name: PropertyKey, args: unknown[], self: unknown): boolean {
  const volumes = volumesByRun.get(kernel);
  if (!volumes) return false;
  if (typeof self === 'object' && self !== null && 'fd' in self) return volumes.holds(self.fd);
  const [first, second] = args;
  if (name === 'glob')
    return [first, (second as { cwd?: unknown } | undefined)?.cwd].flat().some(volumes.holds);
  return volumes.holds(first) || (TAKES_TWO_PATHS.test(String(name)) && volumes.holds(second));
}

/** Call it after the real file system's functions are in place, since a volume comes before them. */
export function installVolumes(patches: Patches): void {
  installed.patches = patches;
  for (const [owner, target] of [
    ['fs', fs],
    ['promises', fs.promises],
  ] as const) {
    for (const name of REPLACED[owner].split(' ')) {
      patches.forward<object>(target, name as never, (scope, args, real) => {
        const replacement = isOnVolume(scope, name, args, undefined) && replacements.get(`${owner}.${name}`);
        return replacement ? replacement(scope, args, real) : real(...args);
      });
    }
  }
  deferUntilSimulation(() => {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a file that simulates nothing never loads it
    (require('./real-files') as typeof RealFilesModule).installRealFiles(patches);
  });
}
