// The preset's resolver: Jest's own, with two more tries where that finds nothing, and one instance of a
// package whose CommonJS build would give several.

import { type Finder, needsEsModules } from './split-packages';

interface Options {
  readonly basedir: string;
  readonly rootDir?: string;
  readonly conditions?: readonly string[];
  readonly defaultResolver: (request: string, options: Options) => string;
}

/** TypeScript has `./app.js` stand for `./app.ts`. */
const COMPILED_NAME = /^(\..*\.[cm]?)js(x?)$/;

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
  let file: string;
  try {
    file = options.defaultResolver(request, options);
  } catch (error) {
    // Or else a package that only `import` may load. The transform makes it CommonJS.
    const found = find(request.replace(COMPILED_NAME, '$1ts$2'), options.basedir, 'import');
    if (found === undefined) throw error;
    return found;
  }
  if (!options.conditions?.includes('require') || !needsEsModules(request, file, options, find)) return file;
  return find(request, options.basedir, 'import') ?? file;
}

export = resolve;
