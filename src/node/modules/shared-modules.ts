// The modules that Jest has loaded for the test file, which all nodes and runs share.

import { registryOf } from '../../sim/cluster/modules';
import { currentScope, outsideSimulation, type Scope } from '../../sim/kernel/scope';
import { OWN_CODE } from '../../support/own-code';
import { withNodeImports } from './import-calls';

/**
 * Added to the end of a module's code, where it shifts no line or column. It is the only way to the module's
 * variables that works after any transform.
 */
const EVALUATOR = '(faultline$code) => eval(faultline$code)';
const FORMATS = {
  commonJs: { ending: `\n;return ${EVALUATOR};`, self: 'module' },
  native: { ending: `\n;import.meta.__onLoaded(${EVALUATOR});`, self: 'import.meta' },
};

/** Runs code in the scope of a module's top level. */
export type Evaluate = (code: string) => unknown;

export interface SharedModule {
  readonly file: string;
  readonly isPackage: boolean;
  /** As it ran, after the transform. */
  readonly code: string;
  readonly exports: unknown;
  /** Unset for JSON, and for a module that returned early. */
  readonly evaluate: Evaluate | undefined;
  /** What a module of the project got from `require`. */
  readonly imports: ReadonlySet<unknown>;
}

const modules = new Map<string, SharedModule>();
let listed: readonly SharedModule[] | undefined;
let depth = 0;
let mayHaveNodes = false;

export function isPackageFile(file: string): boolean {
  return /[\\/]node_modules[\\/]/.test(file);
}

/** The code to compile for a module that may be shared. */
export function prepareShared(code: string, file: string, format: keyof typeof FORMATS = 'commonJs'): string {
  const { ending, self } = FORMATS[format];
  if (isPackageFile(file) || file.startsWith(OWN_CODE)) return code + ending;
  // The text of functions stays as it is in other tests, which may send it to a browser or a worker.
  mayHaveNodes ||= /jest-faultline|\bsim\./.test(code);
  return (mayHaveNodes ? outsideSimulation(() => withNodeImports(code, self)) : code) + ending;
}

/** Each comes after those that it required. It is the same list until another module loads. */
export function sharedModules(): readonly SharedModule[] {
  return (listed ??= [...modules.values()]);
}

/** A test may reset and load a module any number of times, so only its first and latest copies are kept. */
function add(module: SharedModule): void {
  modules.set(modules.has(module.file) ? `${module.file}\0latest` : module.file, module);
  listed = undefined;
}

/** The top level of a shared module is no node's code, even if a node's call has made it run. */
function callingBoot(): Scope | undefined {
  const scope = currentScope();
  return scope?.node !== undefined && depth === 0 ? scope : undefined;
}

/** What a module's `import()` tries first. It gives nothing unless a node calls it. */
function privateImport(file: string): PropertyDescriptorMap {
  const value = (id: unknown): Promise<unknown> | undefined => {
    const boot = callingBoot();
    return boot && registryOf(boot).import(id, file);
  };
  return { __importInNode: { value, configurable: true } };
}

/** What the `import.meta` of a native ES module needs, for the code that {@link prepareShared} has added. */
export function nativeMeta(code: string, file: string): PropertyDescriptorMap {
  const value = (evaluate: Evaluate): void =>
    add({ file, isPackage: isPackageFile(file), code, exports: undefined, evaluate, imports: new Set() });
  return { ...privateImport(file), __onLoaded: { value } };
}

/** A `require` that is private to the boot when a node calls it. */
function requireByCaller(require: NodeJS.Require, file: string, imports: Set<unknown>): NodeJS.Require {
  return new Proxy(require, {
    apply(_, __, [id]: [string]): unknown {
      const boot = callingBoot();
      if (boot) return registryOf(boot).require(id, file);
      const exports: unknown = require(id);
      if (id.endsWith('.json') && id.startsWith('.')) addJson(require.resolve(id), exports);
      imports.add(exports);
      return exports;
    },
  });
}

function addJson(file: string, exports: unknown): void {
  if (!modules.has(file))
    add({ file, isPackage: isPackageFile(file), code: '', exports, evaluate: undefined, imports: new Set() });
}

/** Runs a module's top level by `run`, which takes the parameters of Jest's wrapper, and lists the module. */
export function loadShared(code: string, parameters: unknown[], run: (given: unknown[]) => unknown): void {
  const [module, , require, , file] = parameters as [NodeJS.Module, unknown, NodeJS.Require, string, string];
  // Jest runs its own modules in the test's realm too, but keeps them out of the cache.
  const isListed = !file.startsWith(OWN_CODE) && require.cache[file] === module;
  const isPackage = isPackageFile(file);
  const imports = new Set<unknown>();
  // A package's later `require` stays shared, or it would meet a second copy of its own classes.
  const given =
    isListed && !isPackage ? parameters.with(2, requireByCaller(require, file, imports)) : parameters;
  if (given !== parameters) Object.defineProperties(module, privateImport(file));
  depth++;
  try {
    const result = run(given);
    const isEvaluator = typeof result === 'function' && String(result) === EVALUATOR;
    const evaluate = isEvaluator ? (result as Evaluate) : undefined;
    if (isListed) add({ file, isPackage, code, exports: module.exports, evaluate, imports });
  } finally {
    depth--;
  }
}
