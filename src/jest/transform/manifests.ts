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

/** The folder itself, and then each one that holds it. */
export function foldersAround(folder: string): string[] {
  const above = path.dirname(folder);
  return above === folder ? [folder] : [folder, ...foldersAround(above)];
}

/** The folder of the package that holds `folder`. A package.json with no name only sets `type`. */
export function packageAround(folder: string): string | undefined {
  return foldersAround(folder).find((each) => manifestIn(each)?.name !== undefined);
}

/** Whether the file or folder belongs to an installed package. */
export function isInstalled(file: string): boolean {
  return file.includes(`${path.sep}node_modules${path.sep}`);
}

/** The folder of the nearest package.json, whose `type` and `imports` hold for the files of `folder`. */
export function scopeAround(folder: string): string {
  return foldersAround(folder).find(manifestIn) ?? path.parse(folder).root;
}

/** Whether the file's name or the nearest package.json makes it an ES module, whatever its syntax. */
export function isDeclaredEsModule(file: string): boolean {
  return (
    /\.m[jt]s$/.test(file) ||
    (/\.[jt]sx?$/.test(file) && manifestIn(scopeAround(path.dirname(file)))?.type === 'module')
  );
}
