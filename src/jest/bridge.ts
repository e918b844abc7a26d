// The environment loads jest-faultline into the test's realm by itself. Files that Jest loads (the
// package's entry, the matchers' set-up, `buggify`) reach that one copy through a global.

export const BRIDGE = Symbol.for('jest-faultline');

export interface Bridge {
  /** The package's exports. */
  api(): unknown;
  /** The exports of a folder of src/stores. */
  store(name: string): unknown;
  /** For `expect.extend`. Each loads its code when first called. */
  readonly matchers: Record<string, unknown>;
  buggify(name: string): boolean;
  /** Takes the test file's `jest` object, which only a module that Jest loaded can get. */
  connect(jest: unknown): void;
}

export function findBridge(): Bridge | undefined {
  return (globalThis as { [BRIDGE]?: Bridge })[BRIDGE];
}

/** Adds the global `sim`. It gives way to a project that has a global of that name. */
export function defineSimGlobal(get: () => unknown): void {
  const set = (value: unknown): void => {
    Object.defineProperty(globalThis, 'sim', { value, configurable: true, enumerable: true, writable: true });
  };
  Object.defineProperty(globalThis, 'sim', { configurable: true, get, set });
}
