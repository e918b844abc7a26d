import { fileURLToPath } from 'node:url';
import type { Scope } from '../kernel/scope';
import { UsageError } from '../support/errors';

/** Loads modules into one private registry. `from` is the requiring file, if it is known. */
export type PrivateRequire = (id: string, from: string | undefined) => unknown;

let createRegistry: (() => PrivateRequire) | undefined;
const registries = new WeakMap<Scope, PrivateRequire>();

/** Resolving and compiling modules is the test runner's business, so it supplies the registries. */
export function provideModuleRegistries(create: () => PrivateRequire): void {
  createRegistry = create;
}

let privateLoads = 0;

/** Whether the top level of a boot's private module is running. */
export function isLoadingPrivately(): boolean {
  return privateLoads > 0;
}

export function asPrivateLoad(evaluate: () => void): void {
  privateLoads++;
  try {
    evaluate();
  } finally {
    privateLoads--;
  }
}

/** Loads `id` for one boot, on behalf of the file that called `entryPoint`. */
export function requirePrivately(scope: Scope, id: string, entryPoint: (id: string) => unknown): unknown {
  if (!createRegistry)
    throw new UsageError(
      "node.require() needs setupFilesAfterEnv: ['jest-faultline/matchers'] in jest.config.",
    );
  const load = registries.get(scope) ?? createRegistry();
  registries.set(scope, load);
  const from = callerOf(entryPoint);
  return scope.enter(() => load(id, from));
}

function callerOf(entryPoint: (id: string) => unknown): string | undefined {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- only put back
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    Error.stackTraceLimit = 5;
    Error.prepareStackTrace = (_, sites) => sites.map((site) => site.getFileName()).find(Boolean);
    const holder: { stack?: string } = {};
    Error.captureStackTrace(holder, entryPoint);
    return holder.stack?.startsWith('file:') ? fileURLToPath(holder.stack) : holder.stack;
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}
