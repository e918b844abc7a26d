// Jest finds a file's dependencies by reading it, and passes over `node.require(…)`. Without this,
// `--watch` and `--findRelatedTests` would skip a test whose nodes load the file that changed.

const NODE_REQUIRE = /\.\s*require\s*(?:<.{0,500}?>\s*)?\(\s*(['"`])([^'"`\n]+)\1\s*,?\s*\)/gs;

export function extract(
  code: string,
  _file: string,
  jestExtract: (code: string) => Set<string>,
): Set<string> {
  const ids = jestExtract(code);
  for (const [, , id] of code.matchAll(NODE_REQUIRE)) ids.add(id!);
  return ids;
}

export function getCacheKey(): string {
  return NODE_REQUIRE.source;
}
