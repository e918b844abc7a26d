// Jest resolves, transforms and compiles each file once. A boot then only has to call the compiled wrappers.

import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import { whileLoading } from '../../cluster/modules';
import { outsideSimulation } from '../../kernel/scope';
import { isError, UsageError } from '../../support/errors';
import { show } from '../../support/text';
import type { SandboxOptions } from '../sandbox';
import { isInstalled } from '../transform/manifests';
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
}

/** What is known of one file, for all boots. */
export interface Source {
  readonly file: string;
  readonly folder: string;
  /** Jest's own `require` for the file. */
  readonly require: NodeJS.Require;
  readonly paths: string[];
  readonly resolved: Map<string, Target>;
  evaluate?: (module: Module) => void;
}

/** Where a `require` leads: to a file that each boot runs, or to the exports that all share with the test. */
type Target = Source | (() => unknown);

const ESM_SYNTAX = /import statement|token '?export|import\.meta/;
const TOP_LEVEL_AWAIT = /await is only valid/;

const UNTRANSFORMED =
  'it is an ES module, and only CommonJS can be loaded afresh for each boot. Have Jest transform it to ' +
  "CommonJS, as jest-faultline's preset does (see Jest's transform and transformIgnorePatterns), or import it";
const ASYNCHRONOUS =
  "it has a top-level await, which require can't wait for. Run Jest with " +
  'NODE_OPTIONS=--experimental-vm-modules and import it';

function esmOnly(what: string, advice = UNTRANSFORMED): UsageError {
  const message = `node.require() can't load ${what}: ${advice} in the test file, where all nodes share it.`;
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
  readonly #connection: Connection;
  readonly #config: SandboxOptions['config']['projectConfig'];
  readonly #runtime: JestRuntime;
  readonly #isShared: (id: string) => boolean;
  readonly #sources = new Map<string, Source>();

  constructor(connection: Connection, { environment, config, testPath }: SandboxOptions) {
    this.testPath = testPath;
    this.#connection = connection;
    this.#config = config.projectConfig;
    this.#isShared = sharedPackagesIn(this.#config.testEnvironmentOptions);
    this.#runtime = runtimeOf(connection.jest, environment.getVmContext()!);
  }

  of(file: string): Source {
    let source = this.#sources.get(file);
    if (!source) {
      const require = this.#connection.createRequire(file);
      const paths = require.resolve.paths('a-package') ?? [];
      const folder = path.dirname(file);
      source = { file, folder, require, paths, resolved: new Map() };
      this.#sources.set(file, source);
    }
    return source;
  }

  find(from: Source, id: string): Target {
    return outsideSimulation(() => {
      // A test may mock a module at any time, so that is asked each time.
      if (this.#runtime.isMocked(from.file, id)) return testsCopy(from, id);
      return from.resolved.get(id) ?? this.#resolve(from, id);
    });
  }

  evaluate(source: Source, module: Module): void {
    source.evaluate ??= outsideSimulation(() => this.#compile(source.file));
    source.evaluate(module);
  }

  #resolve(from: Source, id: string): Target {
    const remember = (target: Target): Target => (from.resolved.set(id, target), target);
    if (isBuiltin(id) && !id.endsWith('process')) {
      const exports: unknown = from.require(id);
      return remember(() => exports);
    }
    if (isBuiltin(id) || this.#isShared(id)) return remember(testsCopy(from, id));
    try {
      const file = this.#privateFileFor(from, id);
      return file === undefined ? testsCopy(from, id) : remember(this.of(file));
    } catch (error) {
      const absent = isInstalled(from.file) ? missing(error) : undefined;
      if (!absent) throw error;
      return remember(absent);
    }
  }

  #privateFileFor({ file: from, require }: Source, id: string): string | undefined {
    let file: string;
    try {
      file = require.resolve(id);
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

  #compile(file: string): (module: Module) => void {
    if (file.endsWith('.json')) {
      const text = this.#runtime.readJson(file);
      return (module) => (module.exports = JSON.parse(text) as unknown);
    }
    const { injectGlobals, sandboxInjectedGlobals } = this.#config;
    const injected = sandboxInjectedGlobals.map((name) => Reflect.get(globalThis, name) as unknown);
    const jest = this.#runtime.jestFor(file);
    if (injectGlobals) injected.unshift(jest);
    try {
      const wrapper = this.#runtime.compile(file);
      return (module) => {
        wrapper.call(module.exports, module, module.exports, module.require, module.path, file, ...injected);
      };
    } catch (error) {
      const syntax = isError(error) && error.name !== 'Error' ? error.message : '';
      const name = path.relative(this.#config.rootDir, file);
      if (TOP_LEVEL_AWAIT.test(syntax)) throw esmOnly(name, ASYNCHRONOUS);
      throw ESM_SYNTAX.test(syntax) ? esmOnly(name) : error;
    }
  }
}
