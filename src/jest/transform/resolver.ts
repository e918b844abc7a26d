// The preset's resolver: Jest's own, with a tsconfig's aliases, more tries where it finds nothing, and one instance
// of a package whose CommonJS build would give several.

import { unmocked } from '../../support/unmocked';
import { aliasesFor, importTargets } from './aliases';
import { type Finder, needsEsModules } from './split-packages';

interface Options {
  readonly basedir: string;
  readonly rootDir?: string;
  readonly conditions?: readonly string[];
  readonly defaultResolver: (request: string, options: Options) => string;
}

/** TypeScript has `./app.js` stand for `./app.ts`. */
const COMPILED_NAME = /\.([cm]?)js(x?)$/;

function finderFor(options: Options): Finder {
  return (request, basedir, condition) => {
    const conditions = [condition, ...(options.conditions ?? []).filter((each) => each !== 'require')];
    try {
      return options.defaultResolver(request, { ...options, basedir, conditions });
    } catch {
      return undefined;
    }
  };
}

function resolve(request: string, options: Options): string {
  const find = finderFor(options);
  // A package may be one that only `import` may load. The transform makes it CommonJS.
  const findFirst = (ids: string[]): string | undefined =>
    ids
      .flatMap((id) => [...new Set([id, id.replace(COMPILED_NAME, '.$1ts$2'), id.replace(/\.js$/, '.tsx')])])
      .reduce<string | undefined>((found, id) => found ?? find(id, options.basedir, 'import'), undefined);
  const { paths, inBaseUrl } = aliasesFor(request, options.basedir, options.rootDir);
  const aliased = findFirst(paths);
  if (aliased !== undefined) return aliased;
  let file: string;
  try {
    file = options.defaultResolver(request, options);
  } catch (error) {
    const found = findFirst([request, ...inBaseUrl]) ?? findFirst(importTargets(request, options.basedir));
    if (found === undefined) throw error;
    return found;
  }
  if (!options.conditions?.includes('require') || !needsEsModules(request, file, options, find)) return file;
  return find(request, options.basedir, 'import') ?? file;
}

export = (request: string, options: Options): string => unmocked(() => resolve(request, options));
