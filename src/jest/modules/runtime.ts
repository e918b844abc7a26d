// The only file that knows the inside of jest-runtime. Jest has no public way to get a file's
// transformed code together with its source map and coverage, nor to ask whether a module is mocked.

import { createRequire } from 'node:module';
import vm from 'node:vm';
import type { Jest } from '@jest/environment';
import { UsageError } from '../../support/errors';

/** What the set-up file hands over, since only a module that Jest loaded can get it. */
export interface Connection {
  readonly jest: Jest;
  /** Makes a `require` that goes through Jest. */
  readonly createRequire: (file: string) => NodeJS.Require;
}

/** A module's code as a function of `module`, `exports`, `require` and the rest. */
export type Wrapper = (this: unknown, ...parameters: unknown[]) => void;

export interface JestRuntime {
  isMocked(from: string, id: string): boolean;
  /** The file in a `__mocks__` folder, or from `moduleNameMapper`, that stands for `id`. */
  standInFor(from: string, id: string): string | null;
  /** The `jest` object of a file, which `@jest/globals` expects to exist once the file runs. */
  jestFor(file: string): unknown;
  /** The file that an `import` leads to. */
  resolveImport(from: string, id: string): string;
  /** The file's code as CommonJS. */
  transform(file: string): string;
  compile(code: string, file: string): Wrapper;
  readJson(file: string): string;
}

interface ScriptTransformer {
  _cache: { transformedFiles: Map<string, unknown> };
  transformJson(file: string, options: unknown, source: string): string;
}

interface Resolver {
  getMockModule(from: string, id: string, options: object): string | null;
  resolveModule(from: string, id: string, options: object): string;
}

/** Jest 29.7 to 30.3. */
interface SingleClassRuntime {
  _explicitShouldMock: unknown;
  _resolver: Resolver;
  _scriptTransformer: ScriptTransformer;
  cjsConditions: unknown;
  esmConditions: unknown;
  jestObjectCaches: Map<string, unknown>;
  _createJestObjectFor(file: string): unknown;
  _getFullTransformationOptions(): unknown;
  _shouldMockCjs(from: string, id: string, explicit: unknown): boolean;
  createScriptFromCode(code: string, file: string): Wrapper | vm.Script;
  readFile(file: string): string;
  transformFile(file: string): string;
}

/** From Jest 30.4 on. */
interface ComposedRuntime {
  _resolution: {
    resolver: Resolver;
    esmConditions: unknown;
    getCjsMockModule(from: string, id: string): string | null;
  };
  executor: { compile(code: string, file: string): Wrapper };
  jestGlobals: { jestObjectFor(file: string): unknown };
  mockState: { shouldMockCjs(from: string, id: string): boolean | { shouldMock: boolean } };
  transformCache: {
    scriptTransformer: ScriptTransformer;
    transform(file: string): string;
    transformJson(file: string): string;
  };
}

const RUNTIME_FILE = /[\\/]jest-runtime[\\/]build[\\/]index\.js$/;

/** An environment is never handed its runtime, so this watches who answers one call of `jest`. */
function captureRuntime(jest: Jest): object | undefined {
  let runtime: object | undefined;
  const prototypes = Object.entries(createRequire(__filename).cache)
    .filter(([file]) => RUNTIME_FILE.test(file))
    .map(([, loaded]) => (loaded?.exports as { default?: { prototype: object } }).default?.prototype)
    .filter((prototype): prototype is { requireActual: unknown } => prototype !== undefined);
  const originals = prototypes.map(({ requireActual }) => requireActual);
  for (const prototype of prototypes) {
    prototype.requireActual = function (this: object) {
      // eslint-disable-next-line @typescript-eslint/no-this-alias -- `this` is what we are after
      runtime = this;
    };
  }
  try {
    jest.requireActual('node:path');
  } finally {
    prototypes.forEach((prototype, index) => (prototype.requireActual = originals[index]));
  }
  return runtime;
}

/**
 * Up to 30.4, Jest remembers one output for each file, though a file that the test imports as a native ES
 * module needs a second one here. Its cache on disk does tell the two apart.
 */
function apartFromImports({ _cache: cache }: ScriptTransformer, transform: () => string): string {
  const { transformedFiles } = cache;
  if ('SourceTextModule' in vm) cache.transformedFiles = new Map();
  try {
    return transform();
  } finally {
    cache.transformedFiles = transformedFiles;
  }
}

function adaptSingleClass(runtime: SingleClassRuntime, context: vm.Context): JestRuntime {
  return {
    isMocked: (from, id) => runtime._shouldMockCjs(from, id, runtime._explicitShouldMock),
    standInFor: (from, id) =>
      runtime._resolver.getMockModule(from, id, { conditions: runtime.cjsConditions }),
    jestFor: (file) => runtime.jestObjectCaches.set(file, runtime._createJestObjectFor(file)).get(file),
    resolveImport: (from, id) =>
      runtime._resolver.resolveModule(from, id, { conditions: runtime.esmConditions }),
    transform: (file) => apartFromImports(runtime._scriptTransformer, () => runtime.transformFile(file)),
    compile(code, file) {
      const compiled = runtime.createScriptFromCode(code, file);
      if (typeof compiled === 'function') return compiled;
      // Jest 29 gives a script that evaluates to an object with the wrapper as its one field.
      return Object.values(compiled.runInContext(context) as Record<string, Wrapper>)[0]!;
    },
    readJson(file) {
      const source = runtime.readFile(file).replace(/^\uFEFF/, '');
      return runtime._scriptTransformer.transformJson(file, runtime._getFullTransformationOptions(), source);
    },
  };
}

function adaptComposed(runtime: ComposedRuntime): JestRuntime {
  const { _resolution, executor, jestGlobals, mockState, transformCache } = runtime;
  return {
    isMocked(from, id) {
      const answer = mockState.shouldMockCjs(from, id);
      return typeof answer === 'boolean' ? answer : answer.shouldMock;
    },
    standInFor: (from, id) => _resolution.getCjsMockModule(from, id),
    jestFor: (file) => jestGlobals.jestObjectFor(file),
    resolveImport: (from, id) =>
      _resolution.resolver.resolveModule(from, id, { conditions: _resolution.esmConditions }),
    transform: (file) =>
      apartFromImports(transformCache.scriptTransformer, () => transformCache.transform(file)),
    compile: (code, file) => executor.compile(code, file),
    readJson: (file) => transformCache.transformJson(file),
  };
}

/** The runtime of the test file that `jest` belongs to. Its modules run in `context`. */
export function runtimeOf(jest: Jest, context: vm.Context): JestRuntime {
  const runtime = captureRuntime(jest) ?? {};
  const has = (...fields: string[]): boolean => fields.every((field) => field in runtime);
  if (has('_resolution', 'executor', 'jestGlobals', 'mockState', 'transformCache'))
    return adaptComposed(runtime as ComposedRuntime);
  if (has('_shouldMockCjs', 'createScriptFromCode', 'transformFile'))
    return adaptSingleClass(runtime as SingleClassRuntime, context);
  throw new UsageError(
    "node.require() doesn't recognise this Jest's module runtime. It knows Jest 29.7 to 30.5: use one " +
      'of those, or load the module in the boot function with jest.isolateModules().',
  );
}
