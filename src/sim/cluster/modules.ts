import { fileURLToPath } from 'node:url';
import { callSites } from '../../support/call-sites';
import type { Kernel } from '../kernel/kernel';
import type { Scope } from '../kernel/scope';
import { UsageError } from '../../support/errors';
import { refuse } from '../../support/validate';

/** The private modules of one boot. `from` is the requiring file, if it is known. */
export interface ModuleRegistry {
  require(id: string, from: string | undefined): unknown;
  import(id: unknown, from: string | undefined): Promise<unknown>;
  /** Loads `id` as the main module. `onFound` is told its file before it runs. */
  main(id: string, from: string | undefined, onFound: (file: string) => void): unknown;
}

const NEEDS_SET_UP = "needs setupFilesAfterEnv: ['jest-faultline/matchers'] in jest.config.";

/** Resolving and compiling modules is the test runner's business. */
export interface ModuleLoader {
  resolve(id: string, from: string | undefined): string;
  createRegistry(kernel: Kernel): ModuleRegistry;
}

let loader: ModuleLoader | undefined;
const sharedOnPurpose = new Set<string>();

/** Once for a test file: `shareModule` is called at its top, where there is no run to hand the loader to. */
export function installModuleLoader(runners: ModuleLoader): void {
  loader = runners;
}

/**
 * Declares that a module is the test's own, as a ledger or a fake is. For the rest of the test file every node
 * gets the test's copy of it, and may change its state.
 */
export function shareModule(id: string): void {
  if (typeof id !== 'string') refuse('The argument of shareModule()', "a module's path", id);
  if (!loader) throw new UsageError(`shareModule() ${NEEDS_SET_UP}`);
  sharedOnPurpose.add(loader.resolve(id, callerOf(shareModule)));
}

export function isSharedOnPurpose(file: string): boolean {
  return sharedOnPurpose.has(file);
}

let loading: object | undefined;

/** Whether the top level of a boot's private module is running: that of `module`, or else of any. */
export function isLoadingPrivately(module: unknown = loading): boolean {
  return loading !== undefined && loading === module;
}

/** Runs the top level of a private module, or with `undefined`, of a shared one. */
export function whileLoading<T>(module: object | undefined, evaluate: () => T): T {
  const outer = loading;
  loading = module;
  try {
    return evaluate();
  } finally {
    loading = outer;
  }
}

/** Loads `id` for one boot, on behalf of the file that called `entryPoint`. */
export function requirePrivately(scope: Scope, id: string, entryPoint: (id: string) => unknown): unknown {
  const registry = registryOf(scope);
  const from = callerOf(entryPoint);
  return scope.enter(() => registry.require(id, from));
}

/** Like {@link requirePrivately}, for the boot's main module. */
export function loadMain(
  scope: Scope,
  id: string,
  argv: readonly string[],
  entryPoint: (id: string) => unknown,
): unknown {
  const registry = registryOf(scope);
  const from = callerOf(entryPoint);
  return scope.enter(() =>
    registry.main(id, from, (file) => {
      const launch = scope.launch!;
      // The boot has its handlers from its first use of `process`, which is here at the latest.
      launch.main = { argv: [process.execPath, file, ...argv] };
      launch.handlers!.watchForEnd();
    }),
  );
}

export function registryOf(scope: Scope): ModuleRegistry {
  if (!loader) throw new UsageError(`node.require() ${NEEDS_SET_UP}`);
  return (scope.modules ??= loader.createRegistry(scope.kernel)) as ModuleRegistry;
}

function callerOf(entryPoint: (id: string) => unknown): string | undefined {
  const file = callSites(entryPoint, 5)
    .map((site) => site.getFileName())
    .find(Boolean);
  return file?.startsWith('file:') ? fileURLToPath(file) : (file ?? undefined);
}
