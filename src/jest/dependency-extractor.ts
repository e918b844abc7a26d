// Jest finds a file's dependencies by reading it, and passes over `node.main(…)` and `node.require(…)`. Without
// this, `--watch` and `--findRelatedTests` would skip a test whose nodes load the file that changed.

const NODE_LOAD = /\.\s*(?:main|require)\s*(?:<.{0,500}?>\s*)?\(\s*(?:(['"`])([^'"`\n$]+)\1\s*[,)])?/gs;
const STRING = /(['"`])([^'"`\n]+)\1/g;
const RELATIVE_PATH = /(['"`])(\.\.?\/[^'"`\n]+)\1/g;
/** As in `path.join(__dirname, '..', 'main')` and `` `${__dirname}/main` ``. */
const FROM_OWN_FOLDER =
  /(?:__dirname|import\.meta\.dirname)(?:((?:\s*[,+]\s*(['"`])[^'"`\n]+\2)+)|\}([^`\n]+)`)/g;
/** Jest's own pattern takes only an `import()` with one argument. */
const IMPORT_WITH_OPTIONS = /\bimport\s*\(\s*(['"`])([^'"`\n]+)\1\s*,/g;

const textsOf = (code: string, pattern: RegExp): string[] =>
  [...code.matchAll(pattern)].map((match) => match[2]!);

/** Every path that the file spells out. Jest drops those that lead to no module. */
function pathsIn(code: string): string[] {
  const joined = [...code.matchAll(FROM_OWN_FOLDER)].map(([, parts, , rest]) =>
    ['.', ...(parts === undefined ? [rest] : textsOf(parts, STRING))].join('/'),
  );
  return [...textsOf(code, RELATIVE_PATH), ...joined];
}

export function extract(
  code: string,
  _file: string,
  jestExtract: (code: string) => Set<string>,
): Set<string> {
  const loaded = [...code.matchAll(NODE_LOAD)].map(([, , id]) => id);
  const named = loaded.filter((id) => id !== undefined);
  const guessed = named.length < loaded.length ? pathsIn(code) : [];
  return new Set([...jestExtract(code), ...textsOf(code, IMPORT_WITH_OPTIONS), ...named, ...guessed]);
}

export function getCacheKey(): string {
  return [NODE_LOAD, RELATIVE_PATH, FROM_OWN_FOLDER, IMPORT_WITH_OPTIONS].join();
}
