import fs from 'node:fs';
import path from 'node:path';
import { getOrMake } from '../../support/maps';

/** The parts of a package.json that the transform and the resolver read. */
export interface Manifest {
  readonly name?: string;
  readonly type?: string;
  readonly main?: string;
  readonly exports?: unknown;
  readonly imports?: unknown;
  readonly babel?: unknown;
  readonly dependencies?: Record<string, string>;
  readonly devDependencies?: Record<string, string>;
  readonly peerDependencies?: Record<string, string>;
}

const manifests = new Map<string, Manifest | undefined>();

/** The package.json of this very folder. One that can't be read counts as none: Jest reports it if it matters. */
export function manifestIn(folder: string): Manifest | undefined {
  return getOrMake(manifests, folder, () => {
    try {
      return JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8')) as Manifest;
    } catch {
      return undefined;
    }
  });
}

/** The folder of the package that holds `folder`. A package.json with no name only sets `type`. */
export function packageAround(folder: string): string | undefined {
  if (manifestIn(folder)?.name !== undefined) return folder;
  return folder === path.dirname(folder) ? undefined : packageAround(path.dirname(folder));
}

/** Whether the file or folder belongs to an installed package. */
export function isInstalled(file: string): boolean {
  return file.includes(`${path.sep}node_modules${path.sep}`);
}

/** The folder of the nearest package.json, whose `type` and `imports` hold for the files of `folder`. */
export function scopeAround(folder: string): string {
  return manifestIn(folder) || folder === path.dirname(folder) ? folder : scopeAround(path.dirname(folder));
}

/** Whether the file's name or the nearest package.json makes it an ES module, whatever its syntax. */
export function isDeclaredEsModule(file: string): boolean {
  return (
    /\.m[jt]s$/.test(file) ||
    (/\.[jt]sx?$/.test(file) && manifestIn(scopeAround(path.dirname(file)))?.type === 'module')
  );
}
