// Jest 30 keeps every value that a global has ever had, to clean them all up after the file. A package that sets
// a global as it loads, as Babel's runtime does, would so keep all modules of every boot until memory runs out.

/** From now on, a value that is replaced or deleted is left to the garbage collector. */
export function releaseReplacedGlobals(environment: object): void {
  const { leftovers } = (environment as { _globalProxy?: { leftovers?: unknown[] } })._globalProxy ?? {};
  if (leftovers) leftovers.push = () => leftovers.length;
}
