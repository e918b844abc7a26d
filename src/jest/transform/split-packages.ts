// Some packages bundle each CommonJS entry point apart, so each has its own copy of the package's state,
// while their ES modules share one. An ESM-only package that uses two entry points counts on the latter.

import fs from 'node:fs';
import path from 'node:path';
import { getOrMake } from '../../support/maps';
import { foldersAround, isInstalled, type Manifest, manifestIn, packageAround } from './manifests';

/** Gives the file that a request leads to from a folder, or `undefined`. */
export type Finder = (request: string, folder: string, condition: 'import' | 'require') => string | undefined;

const PACKAGE_NAME = /^(@[^/]+\/)?[^./#][^/]*/;
const REQUIRES_OWN_FILE = /\brequire\(\s*['"]\.\.?\//;
const IMPORTS_OWN_FILE = /\b(from|import)\s*['"]\.\.?\//;

function isEsmOnly({ type, main = '', exports = {} }: Manifest): boolean {
  return type === 'module' && !/"require"|\.cjs"/.test(JSON.stringify([main, exports]));
}

const splits = new Map<string, boolean>();

function isSplit(folder: string, find: Finder): boolean {
  const { name, exports } = manifestIn(folder) ?? {};
  const isApart = (entry: string): boolean => {
    const [required, imported] = (['require', 'import'] as const).map((how) =>
      find(`${name}${entry.slice(1)}`, folder, how),
    );
    if (!required || !imported || required === imported) return false;
    return (
      !REQUIRES_OWN_FILE.test(fs.readFileSync(required, 'utf8')) &&
      IMPORTS_OWN_FILE.test(fs.readFileSync(imported, 'utf8'))
    );
  };
  const entries = (): string[] => Object.keys(exports ?? {}).filter((key) => /^\.[^*]*$/.test(key));
  return getOrMake(splits, folder, () => entries().filter(isApart).length > 1);
}

const needs = new Map<string, Set<string>>();

/** The packages that the project's ESM-only dependencies depend on. */
function neededByEsmOnly(rootDir: string): Set<string> {
  return getOrMake(needs, rootDir, () => {
    const folders = foldersAround(rootDir);
    const first = (inside: string): Manifest =>
      folders.map((folder) => manifestIn(path.join(folder, inside))).find(Boolean) ?? {};
    const { dependencies, devDependencies } = first('');

    return new Set(
      Object.keys({ ...dependencies, ...devDependencies })
        .map((name) => first(path.join('node_modules', name)))
        .filter(isEsmOnly)
        .flatMap((each) => Object.keys({ ...each.dependencies, ...each.peerDependencies })),
    );
  });
}

/**
 * Whether `require(request)`, which led to `file`, should get the package's ES modules instead. It should
 * from an ESM-only package, as in Node. It should from anywhere if the project uses such a package itself,
 * so that both see one instance.
 */
export function needsEsModules(
  request: string,
  file: string,
  { basedir, rootDir }: { readonly basedir: string; readonly rootDir?: string },
  find: Finder,
): boolean {
  const name = PACKAGE_NAME.exec(request)?.[0];
  if (name === undefined || !isInstalled(file)) return false;
  const importer = isInstalled(basedir) ? packageAround(basedir) : undefined;
  const isNeeded =
    (importer !== undefined && isEsmOnly(manifestIn(importer) ?? {})) ||
    (rootDir !== undefined && neededByEsmOnly(rootDir).has(name));
  const target = isNeeded ? packageAround(path.dirname(file)) : undefined;
  return target !== undefined && isSplit(target, find);
}
