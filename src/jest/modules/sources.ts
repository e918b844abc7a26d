// Jest resolves, transforms and compiles each file once. A boot then only has to call the compiled wrappers.

import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { isSharedOnPurpose, whileLoading } from '../../sim/cluster/modules';
import { withBootImports } from '../../node/modules/import-calls';
import { BuiltIns } from '../../node/modules/state/built-ins';
import { currentScope, outsideSimulation } from '../../sim/kernel/scope';
import { isError, UsageError } from '../../support/errors';
import { getOrMake } from '../../support/maps';
import { show } from '../../support/text';
import { unmocked } from '../../support/unmocked';
import type { SandboxOptions } from '../sandbox-options';
import { isDeclaredEsModule, isInstalled } from '../transform/manifests';
import { BOOT } from '../transform/module-body';
import { type Connection, type JestRuntime, runtimeOf } from './runtime';
import { sharedPackagesIn } from './shared-packages';

export interface Module {
  readonly id: string;
  readonly filename: string;
  readonly path: string;
  readonly parent: Module | null;
  readonly children: Module[];
  readonly paths: string[];
  readonly require: NodeJS.Require;
  exports: unknown;
  loaded: boolean;
  /** How compiled code reaches its boot's loader: see `transform/module-shims.ts`. */
  __boot?: object;
}

interface Compiled {
  /** Whether it runs in steps, for which {@link Compiled.evaluate} only hands over the code. */
  readonly isEsModule: boolean;
  readonly usesBoot: boolean;
  evaluate(module: Module): void;
}

/** Which of a package's `exports` are meant. */
type Condition = 'require' | 'import';

/** What is known of one file, for all boots. */
export interface Source {
  readonly file: string;
  readonly folder: string;
  /** Jest's own `require` for the file. */
  readonly require: NodeJS.Require;
  readonly paths: string[];
  readonly isDeclaredEsModule: boolean;
  readonly resolved: Record<Condition, Map<string, Target>>;
  compiled?: Compiled;
  url?: string;
}

/** Where a `require` leads: to a file that each boot runs, or to the exports that all share with the test. */
export type Target = Source | (() => unknown);

const ESM_SYNTAX = /import statement|token '?export|import\.meta|await is only valid/;

function esmOnly(what: string): UsageError {
  const message =
    `node.require() can't load ${what}: it is an ES module, which only the transform of jest-faultline's preset ` +
    "can make ready for each boot. Let that have the file (see Jest's transform and transformIgnorePatterns), " +
    'or import it in the test file, where all nodes share it.';
  return Object.assign(new UsageError(message), { code: 'ERR_REQUIRE_ESM' });
}

/** Whether `id` is a package that is installed, but offers nothing to `require`. */
function isImportOnly(from: string, id: string): boolean {
  try {
    createRequire(from).resolve(id);
    return false;
  } catch (error) {
    return isError(error) && error.message.startsWith('No "exports" main');
  }
}

/** Asked for each time, since `jest.resetModules()` gives the test a new one. */
function testsCopy(from: Source, id: string): Target {
  return () => outsideSimulation(() => whileLoading(undefined, () => from.require(id) as unknown));
}

/** Packages look for their optional peers at each boot, and a search that fails is slow. */
function missing(error: unknown): Target | undefined {
  if (!isError(error) || (error as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') return undefined;
  const { message } = error;
  return () => {
    throw Object.assign(new Error(message), { code: 'MODULE_NOT_FOUND' });
  };
}

/**
 * The modules of one test file, resolved and compiled. Jest's share of the work is done outside the
 * simulation: it happens only once, so it must not draw from a run's random numbers.
 */
export class ModuleSources {
  readonly testPath: string;
  readonly rootDir: string;
  readonly builtIns = new BuiltIns();
  readonly #connection: Connection;
  readonly #config: SandboxOptions['config']['projectConfig'];
  readonly #runtime: JestRuntime;
  readonly #isShared: (id: string) => boolean;
  readonly #sources = new Map<string, Source>();

  constructor(connection: Connection, { environment, config, testPath }: SandboxOptions) {
    this.testPath = testPath;
    this.rootDir = config.projectConfig.rootDir;
    this.#connection = connection;
    this.#config = config.projectConfig;
    this.#isShared = sharedPackagesIn(this.#config.testEnvironmentOptions);
    this.#runtime = runtimeOf(connection.jest, environment.getVmContext()!);
  }

  of(file: string): Source {
    return getOrMake(this.#sources, file, () => {
      const require = this.#connection.createRequire(file);
      const paths = require.resolve.paths('a-package') ?? [];
      const folder = path.dirname(file);

      return {
        file,
        folder,
        require,
        paths,
        isDeclaredEsModule: outsideSimulation(() => unmocked(() => isDeclaredEsModule(file))),
        resolved: { require: new Map(), import: new Map() },
      };
    });
  }

  find(from: Source, id: string, how: Condition = 'require'): Target {
    return outsideSimulation(() => {
      // A test may mock a module at any time, so that is asked each time.
      if (this.#runtime.isMocked(from.file, id)) return testsCopy(from, id);
      const target = from.resolved[how].get(id) ?? this.#resolve(from, id, how);
      return typeof target !== 'function' && isSharedOnPurpose(target.file)
        ? testsCopy(from, target.file)
        : target;
    });
  }

  /** Like {@link ModuleSources.find}, for an `import`. */
  findImport(from: Source, id: string): Target {
    try {
      return this.find(from, id, this.isBundlersModule(from) ? 'require' : 'import');
    } catch (error) {
      throw missing(error) ? Object.assign(error as Error, { code: 'ERR_MODULE_NOT_FOUND' }) : error;
    }
  }

  /** For `import.meta.resolve`. */
  urlOf(from: Source, id: string): string {
    if (isBuiltin(id)) return `node:${id}`;
    return pathToFileURL(outsideSimulation(() => this.#runtime.resolveImport(from.file, id))).href;
  }

  isEsModule(source: Source): boolean {
    return this.#compiled(source).isEsModule;
  }

  /** Whether only its syntax makes it an ES module. Such code is written for a compiler's or a bundler's rules. */
  isBundlersModule(source: Source): boolean {
    return !source.isDeclaredEsModule && source.compiled?.isEsModule === true;
  }

  evaluate(source: Source, module: Module): void {
    const kernel = currentScope()?.kernel;
    if (kernel) kernel.modulesRun++;
    this.#compiled(source).evaluate(module);
  }

  #compiled(source: Source): Compiled {
    return (source.compiled ??= outsideSimulation(() => unmocked(() => this.#compile(source.file))));
  }

  #resolve(from: Source, id: string, how: Condition): Target {
    const remember = (target: Target): Target => (from.resolved[how].set(id, target), target);
    if (isBuiltin(id) && !id.endsWith('process')) {
      const exports: unknown = from.require(id);
      this.builtIns.noteCoreModule(exports);
      return remember(() => exports);
    }
    if (isBuiltin(id) || this.#isShared(id)) return remember(testsCopy(from, id));
    try {
      const file = this.#privateFileFor(from, id, how);
      return file === undefined ? testsCopy(from, id) : remember(this.of(file));
    } catch (error) {
      const absent = how === 'require' && isInstalled(from.file) ? missing(error) : undefined;
      if (!absent) throw error;
      return remember(absent);
    }
  }

  #privateFileFor({ file: from, require }: Source, id: string, how: Condition): string | undefined {
    let file: string;
    try {
      file = unmocked(() => (how === 'import' ? this.#runtime.resolveImport(from, id) : require.resolve(id)));
    } catch (error) {
      throw isImportOnly(from, id) ? esmOnly(show(id)) : error;
    }
    // `moduleNameMapper` may lead to a core module, and an addon can be loaded only once.
    if (!path.isAbsolute(file) || file.endsWith('.node')) return undefined;
    const standIn = this.#runtime.standInFor(from, id);
    if (standIn === null || standIn === file) return file;
    // A package's manual mock applies unless the test has unmocked it, which only loading it tells.
    const shared: unknown = require(id);
    return require.cache[standIn]?.exports === shared ? undefined : file;
  }

  #compile(file: string): Compiled {
    if (file.endsWith('.json')) {
      const text = this.#runtime.readJson(file);
      return {
        isEsModule: false,
        usesBoot: false,
        evaluate: (module) => (module.exports = JSON.parse(text) as unknown),
      };
    }
    const { injectGlobals, sandboxInjectedGlobals } = this.#config;
    const injected = sandboxInjectedGlobals.map((name) => Reflect.get(globalThis, name) as unknown);
    const jest = this.#runtime.jestFor(file);
    if (injectGlobals) injected.unshift(jest);
    try {
      const code = withBootImports(this.#runtime.transform(file));
      this.builtIns.noteBootCode(code);
      const wrapper = whileLoading({}, () => this.#runtime.compile(code, file));
      return {
        isEsModule: code.includes(`${BOOT}.define`),
        usesBoot: code.includes('module.__boot'),
        evaluate(module) {
          wrapper.call(
            module.exports,
            module,
            module.exports,
            module.require,
            module.path,
            file,
            ...injected,
          );
        },
      };
    } catch (error) {
      const syntax = isError(error) && error.name !== 'Error' ? error.message : '';
      const name = path.relative(this.#config.rootDir, file);
      throw ESM_SYNTAX.test(syntax) ? esmOnly(name) : error;
    }
  }
}
