// A CommonJS loader for `node.require`.

import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { type ModuleRegistry, whileLoading } from '../../cluster/modules';
import { UsageError } from '../../support/errors';
import { show } from '../../support/text';
import type { Module, ModuleSources, Source } from './sources';

/** The modules of one boot. What they require, however much later, is loaded here too. */
export class PrivateRegistry implements ModuleRegistry {
  readonly #sources: ModuleSources;
  readonly #modules = Object.create(null) as Record<string, Module | undefined>;
  #main: Module | undefined;

  constructor(sources: ModuleSources) {
    this.#sources = sources;
  }

  require(id: string, caller: string | undefined): unknown {
    return this.#require(this.#sourceOf(caller), id);
  }

  main(id: string, caller: string | undefined, onFound: (file: string) => void): unknown {
    const target = this.#sources.find(this.#sourceOf(caller), id);
    const refuse = (reason: string): never => {
      throw new UsageError(`node.main() can't start ${show(id)}: ${reason}.`);
    };
    if (typeof target === 'function')
      return refuse('it is a core module, an addon, a mock or a shared package');
    if (this.#main) refuse(`this boot has a main module already, ${this.#main.filename}`);
    if (this.#modules[target.file]) refuse('this boot has loaded it already. Call node.main() first');
    onFound(target.file);
    return this.#load(target, undefined).exports;
  }

  #sourceOf(caller: string | undefined): Source {
    const file = caller !== undefined && path.isAbsolute(caller) ? caller : this.#sources.testPath;
    return this.#sources.of(file);
  }

  #require(from: Source, id: string): unknown {
    const target = this.#sources.find(from, id);
    if (typeof target !== 'function') return (this.#modules[target.file] ?? this.#load(target, from)).exports;
    return id === 'module' || id === 'node:module' ? this.#confine(target() as object) : target();
  }

  /** Nothing requires the main module, so it has no `from`. */
  #load(source: Source, from: Source | undefined): Module {
    const { file } = source;
    const parent = (from && this.#modules[from.file]) ?? null;
    const module: Module = {
      id: from ? file : '.',
      filename: file,
      path: source.folder,
      parent,
      children: [],
      paths: source.paths.slice(),
      require: this.#requireFor(source),
      exports: {},
      loaded: false,
    };
    this.#modules[file] = module;
    if (!from) Object.assign(module.require, { main: (this.#main = module) });
    try {
      whileLoading(module, () => this.#sources.evaluate(source, module));
    } catch (error) {
      delete this.#modules[file];
      throw error;
    }
    module.loaded = true;
    parent?.children.push(module);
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
