// The loader behind `node.require` and `node.main`. Its half for ES modules is in `es-loader.ts`.

import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { rememberPasswordHashes } from '../../node/modules/password-hashes';
import { noteTopLevelAwait } from '../../sim/cluster/launch';
import { type ModuleRegistry, whileLoading } from '../../sim/cluster/modules';
import { currentScope } from '../../sim/kernel/scope';
import { UsageError } from '../../support/errors';
import { show } from '../../support/text';
import { EsLoader } from './es-loader';
import type { Module, ModuleSources, Source, Target } from './sources';
import { threadStreamOf } from './thread-stream';

/** The modules of one boot. What they require, however much later, is loaded here too. */
export class PrivateRegistry implements ModuleRegistry {
  readonly #sources: ModuleSources;
  readonly #modules = Object.create(null) as Record<string, Module | undefined>;
  readonly #es: EsLoader;
  #main: Module | undefined;

  constructor(sources: ModuleSources) {
    this.#sources = sources;
    this.#es = new EsLoader(sources, {
      createModule: (source, from) => this.#createModule(source, from),
      exportsOf: (target, from, id) => this.#exportsOf(target, from, id),
      isMain: (module) => module === this.#main,
    });
  }

  require(id: string, caller: string | undefined): unknown {
    return this.#require(this.#sourceOf(caller), id);
  }

  import(id: unknown, caller: string | undefined): Promise<unknown> {
    return this.#es.import(this.#sourceOf(caller), id);
  }

  main(id: string, caller: string | undefined, onFound: (file: string) => void): unknown {
    const target = this.#sources.find(this.#sourceOf(caller), id);
    const refuse = (reason: string): never => {
      throw new UsageError(`node.main() can't start ${show(id)}: ${reason}.`);
    };
    if (typeof target === 'function')
      return refuse('it is a core module, an addon, a mock or a shared package');
    if (this.#main) refuse(`this boot has a main module already, ${this.#main.filename}`);
    if (this.#modules[target.file] ?? this.#es.has(target))
      refuse('this boot has loaded it already. Call node.main() first');
    onFound(target.file);
    if (!this.#sources.isEsModule(target)) return this.#load(target, undefined).exports;
    const { dependency, namespace } = this.#es.link(target, undefined);
    const evaluation = dependency.evaluate();
    if (!evaluation) return namespace;
    noteTopLevelAwait(currentScope()!, evaluation);
    return evaluation.then(() => namespace);
  }

  #sourceOf(caller: string | undefined): Source {
    const file = caller !== undefined && path.isAbsolute(caller) ? caller : this.#sources.testPath;
    return this.#sources.of(file);
  }

  #require(from: Source, id: string): unknown {
    return this.#exportsOf(this.#sources.find(from, id), from, id);
  }

  #exportsOf(target: Target, from: Source, id: string): unknown {
    if (typeof target === 'function')
      return id === 'module' || id === 'node:module' ? this.#confine(target() as object) : target();
    if (id === 'thread-stream') return threadStreamOf((file) => this.#es.import(from, file));
    const known = this.#modules[target.file];
    if (known) return known.exports;
    return this.#sources.isEsModule(target)
      ? this.#es.require(target, from)
      : this.#load(target, from).exports;
  }

  /** Nothing requires the main module, so it has no `from`. */
  #createModule(source: Source, from: Source | undefined): Module {
    const module: Module = {
      id: from ? source.file : '.',
      filename: source.file,
      path: source.folder,
      parent: (from && this.#modules[from.file]) ?? null,
      children: [],
      paths: source.paths.slice(),
      require: this.#requireFor(source),
      exports: {},
      loaded: false,
    };
    if (!from) Object.assign(module.require, { main: (this.#main = module) });
    return module;
  }

  #load(source: Source, from: Source | undefined): Module {
    const module = (this.#modules[source.file] = this.#createModule(source, from));
    if (source.compiled?.usesBoot) module.__boot = this.#es.hooksFor(source, module);
    try {
      whileLoading(module, () => this.#sources.evaluate(source, module));
    } catch (error) {
      delete this.#modules[source.file];
      throw error;
    }
    module.loaded = true;
    rememberPasswordHashes(source.file, module);
    module.parent?.children.push(module);
    return module;
  }

  #requireFor(source: Source): NodeJS.Require {
    const require = (id: string): unknown => this.#require(source, id);
    require.resolve = source.require.resolve;
    require.main = this.#main ?? source.require.main;
    require.cache = this.#modules;
    require.extensions = {};
    return require as unknown as NodeJS.Require;
  }

  /** Bundled code gets its `require` from `createRequire`, which would lead back to the shared modules. */
  #confine(nodeModule: object): object {
    const confined = (file: string | URL): NodeJS.Require =>
      this.#requireFor(
        this.#sources.of(typeof file === 'string' && !file.startsWith('file:') ? file : fileURLToPath(file)),
      );
    return new Proxy(nodeModule, {
      get: (target, key): unknown => (key === 'createRequire' ? confined : Reflect.get(target, key)),
    });
  }
}
