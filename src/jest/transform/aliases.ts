// Where a project's own names for its files lead: a tsconfig's `paths` and `baseUrl`, and a package's `imports`.

import path from 'node:path';
import type * as GetTsconfig from 'get-tsconfig';
import type * as PackageMaps from 'resolve-pkg-maps';
import { getOrMake } from '../../support/maps';
import { isInstalled, manifestIn, scopeAround } from './manifests';
import { nearestConfig } from './tsconfig';

interface Aliases {
  /** These come before packages, as for TypeScript. */
  readonly paths: string[];
  /** These come after: a folder `redis` in it doesn't hide the package, which is what runs in production. */
  readonly inBaseUrl: string[];
}

const NONE: Aliases = { paths: [], inBaseUrl: [] };
const matchers = new Map<string, (request: string) => Aliases>();

/** TypeScript would read the file too, but takes far longer to load than a cached test file does to run. */
function matcherFor(file: string): (request: string) => Aliases {
  const { createPathsMatcher, parseTsconfig } = module.require('get-tsconfig') as typeof GetTsconfig;
  const config = parseTsconfig(file);
  const match = createPathsMatcher({ path: file, config });
  const { baseUrl } = config.compilerOptions ?? {};
  return (request) => {
    const inBaseUrl = baseUrl === undefined ? [] : [path.resolve(path.dirname(file), baseUrl, request)];
    const isCode = (each: string): boolean =>
      !/\.d\.[cm]?ts$/.test(each) && path.resolve(each) !== inBaseUrl[0];
    return { paths: match?.(request).filter(isCode) ?? [], inBaseUrl };
  };
}

function aliasesIn(file: string | undefined, request: string): Aliases {
  if (file === undefined) return NONE;
  return getOrMake(matchers, file, () => {
    try {
      return matcherFor(file);
    } catch {
      // The transform reports a broken tsconfig, if a file needs it.
      return () => NONE;
    }
  })(request);
}

/** The paths that `request` may stand for in `folder`: by the folder's tsconfig, and then by the root's. */
export function aliasesFor(request: string, folder: string, rootDir = folder): Aliases {
  if (/^\.\.?(\/|$)/.test(request) || path.isAbsolute(request) || isInstalled(folder + path.sep)) return NONE;
  const isInRoot = !path.relative(rootDir, folder).startsWith('..');
  const files = new Set([nearestConfig(folder), nearestConfig(isInRoot ? rootDir : folder)]);
  const all = [...files].map((file) => aliasesIn(file, request));
  return { paths: all.flatMap((each) => each.paths), inBaseUrl: all.flatMap((each) => each.inBaseUrl) };
}

/** The files that a package's `imports` give for `request`, whether they exist or not. */
export function importTargets(request: string, folder: string): string[] {
  if (!request.startsWith('#')) return [];
  const { resolveImports } = module.require('resolve-pkg-maps') as typeof PackageMaps;
  const scope = scopeAround(folder);
  try {
    return resolveImports(manifestIn(scope)?.imports as PackageMaps.PathConditionsMap, request, [
      'node',
      'import',
      'require',
    ])
      .filter((target) => target.startsWith('.'))
      .map((target) => path.join(scope, target));
  } catch {
    return [];
  }
}
