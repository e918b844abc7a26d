// A CommonJS loader for `node.require`. Jest resolves, transforms and compiles each file once; a
// registry then only has to call the compiled wrappers, which is what makes a fresh boot cheap.

import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { asPrivateLoad, type ModuleRegistry } from '../../cluster/modules';
import { outsideSimulation } from '../../kernel/scope';
import { isError, UsageError } from '../../support/errors';
import { show } from '../../support/text';
import type { SandboxOptions } from '../sandbox';
import { type Connection, type JestRuntime, runtimeOf } from './runtime';

interface Module {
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

/** Where a `require` leads. `file` is unset for a module that every boot shares with the test. */
type Target = { readonly file: string } | { readonly file?: undefined; readonly exports: unknown };

/** What is known of one file, for all boots. */
interface Source {
  /** Jest's own `require` for the file. */
  readonly require: NodeJS.Require;
  readonly paths: string[];
  readonly resolved: Map<string, Target>;
  evaluate?: (module: Module) => void;
}

const ALWAYS_SHARED = /^(jest-faultline(\/.*)?|@jest\/(globals|expect)|expect)$/;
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

/**
 * The modules of one test file, resolved and compiled. Jest's share of the work is done outside the
 * simulation: it happens only once, so it must not draw from a run's random numbers.
 */
export class ModuleSources {
  readonly testPath: string;
  readonly #connection: Connection;
  readonly #config: SandboxOptions['config']['projectConfig'];
  readonly #runtime: JestRuntime;
  readonly #sources = new Map<string, Source>();

  constructor(connection: Connection, { environment, config, testPath }: SandboxOptions) {
    this.testPath = testPath;
    this.#connection = connection;
    this.#config = config.projectConfig;
    this.#runtime = runtimeOf(connection.jest, environment.getVmContext()!);
  }

  of(file: string): Source {
    let source = this.#sources.get(file);
    if (!source) {
      const require = this.#connection.createRequire(file);
      source = { require, paths: require.resolve.paths('a-package') ?? [], resolved: new Map() };
      this.#sources.set(file, source);
    }
    return source;
  }

  find(from: string, id: string): Target {
    return outsideSimulation(() => {
      const { require, resolved } = this.of(from);
      const known = resolved.get(id);
      // A test may mock a module at any time, so that is asked each time.
      if (this.#runtime.isMocked(from, id)) return { exports: require(id) as unknown };
      if (known) return known;
      const file = this.#privateFileFor(from, id);
      if (file === undefined) return { exports: require(id) as unknown };
      return resolved.set(id, { file }).get(id)!;
    });
  }

  evaluate(module: Module): void {
    const source = this.of(module.filename);
    source.evaluate ??= outsideSimulation(() => this.#compile(module.filename));
    source.evaluate(module);
  }

  #privateFileFor(from: string, id: string): string | undefined {
    if (isBuiltin(id) || ALWAYS_SHARED.test(id)) return undefined;
    const { require } = this.of(from);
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

/** The modules of one boot. What they require, however much later, is loaded here too. */
export class PrivateRegistry implements ModuleRegistry {
  readonly #sources: ModuleSources;
  readonly #modules = Object.create(null) as Record<string, Module | undefined>;
  #main: Module | undefined;

  constructor(sources: ModuleSources) {
    this.#sources = sources;
  }

  require(id: string, caller: string | undefined): unknown {
    const from = this.#fileOf(caller);
    const target = this.#sources.find(from, id);
    if (target.file !== undefined)
      return (this.#modules[target.file] ?? this.#load(target.file, from)).exports;
    return id === 'module' || id === 'node:module' ? this.#confine(target.exports as object) : target.exports;
  }

  main(id: string, caller: string | undefined, onFound: (file: string) => void): unknown {
    const { file } = this.#sources.find(this.#fileOf(caller), id);
    const refuse = (reason: string): never => {
      throw new UsageError(`node.main() can't start ${show(id)}: ${reason}.`);
    };
    if (file === undefined) return refuse('it is a core module, an addon or a mock');
    if (this.#main) refuse(`this boot has a main module already, ${this.#main.filename}`);
    if (this.#modules[file]) refuse('this boot has loaded it already. Call node.main() first');
    onFound(file);
    return this.#load(file, undefined).exports;
  }

  #fileOf(caller: string | undefined): string {
    return caller !== undefined && path.isAbsolute(caller) ? caller : this.#sources.testPath;
  }

  /** Nothing requires the main module, so it has no `from`. */
  #load(file: string, from: string | undefined): Module {
    const parent = from === undefined ? null : (this.#modules[from] ?? null);
    const module: Module = {
      id: from === undefined ? '.' : file,
      filename: file,
      path: path.dirname(file),
      parent,
      children: [],
      paths: [...this.#sources.of(file).paths],
      require: this.#requireFor(file),
      exports: {},
      loaded: false,
    };
    this.#modules[file] = module;
    if (from === undefined) Object.assign(module.require, { main: (this.#main = module) });
    try {
      asPrivateLoad(() => this.#sources.evaluate(module));
    } catch (error) {
      delete this.#modules[file];
      throw error;
    }
    module.loaded = true;
    parent?.children.push(module);
    return module;
  }

  #requireFor(file: string): NodeJS.Require {
    const { resolve, main } = this.#sources.of(file).require;
    const parts = { resolve, main: this.#main ?? main, cache: this.#modules, extensions: {} };
    return Object.assign((id: string) => this.require(id, file), parts) as unknown as NodeJS.Require;
  }

  /** Bundled code gets its `require` from `createRequire`, which would lead back to the shared modules. */
  #confine(nodeModule: object): object {
    const confined = (file: string | URL): NodeJS.Require =>
      this.#requireFor(typeof file === 'string' && !file.startsWith('file:') ? file : fileURLToPath(file));
    return new Proxy(nodeModule, {
      get: (target, key): unknown => (key === 'createRequire' ? confined : Reflect.get(target, key)),
    });
  }
}
