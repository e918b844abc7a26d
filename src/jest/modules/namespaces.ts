// What an import sees of a module.

type Fields = Record<PropertyKey, unknown>;

/** The names that `export … from` passes on, each with its name in the other module. `*` is all of that. */
export type Reexports = '*' | readonly (readonly [name: string, imported: string])[];

export function isCompiledEsModule(exports: unknown): boolean {
  return Boolean((exports as Fields | undefined)?.__esModule);
}

/**
 * The namespace of a CommonJS module, which exists before the module has run. As in Node, its default export is
 * all of `module.exports`, unless the module is an ES module that was only compiled for the test.
 */
export function namespaceOf(exportsOf: () => unknown, mayBeCompiled: boolean): object {
  const fields = (): Fields => Object(exportsOf()) as Fields;
  const get = (_: unknown, key: PropertyKey): unknown => {
    // TypeScript's helpers then take it as it is.
    if (key === '__esModule') return true;
    if (key === Symbol.toStringTag) return 'Module';
    if (key === 'default' && !(mayBeCompiled && isCompiledEsModule(exportsOf()))) return exportsOf();
    // Or `import()` would wait for a promise that is exported.
    return key === 'then' && !Object.hasOwn(fields(), key) ? undefined : fields()[key];
  };
  const has = (_: unknown, key: PropertyKey): boolean =>
    key === 'default' || (key !== '__esModule' && Object.hasOwn(fields(), key));
  return new Proxy(Object.create(null) as object, {
    get,
    has,
    set: () => false,
    ownKeys: () => [...new Set(['default', ...Object.keys(fields())])].sort(),
    getOwnPropertyDescriptor: (_, key) =>
      has(_, key) ? { enumerable: true, configurable: true, get: () => get(_, key) } : undefined,
  });
}

/** Done while linking, so that a module in a cycle with `exports` finds these names too. */
export function reexport(exports: object, namespace: object, names: Reexports): void {
  const passOn = (name: string, imported: string): void => {
    const get = (): unknown => (namespace as Fields)[imported];
    if (imported === '*') (exports as Fields)[name] = namespace;
    else Object.defineProperty(exports, name, { enumerable: true, configurable: true, get });
  };
  if (names !== '*') for (const [name, imported] of names) passOn(name, imported);
  else
    for (const name in namespace) if (name !== 'default' && !Object.hasOwn(exports, name)) passOn(name, name);
}
