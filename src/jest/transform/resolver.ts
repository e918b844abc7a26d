// The preset's resolver: Jest's own, with two more tries where that finds nothing.

interface Options {
  readonly conditions?: readonly string[];
  readonly defaultResolver: (request: string, options: Options) => string;
}

/** TypeScript has `./app.js` stand for `./app.ts`. */
const COMPILED_NAME = /^(\..*\.[cm]?)js(x?)$/;

function resolve(request: string, options: Options): string {
  try {
    return options.defaultResolver(request, options);
  } catch (error) {
    try {
      if (COMPILED_NAME.test(request))
        return options.defaultResolver(request.replace(COMPILED_NAME, '$1ts$2'), options);
      // A package that only `import` may load. The transform makes it CommonJS.
      const conditions = [...(options.conditions ?? []), 'import'];
      return options.defaultResolver(request, { ...options, conditions });
    } catch {
      throw error;
    }
  }
}

export = resolve;
