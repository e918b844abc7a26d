// The `import` half of a boot's loader: it links ES modules, and answers `import()` and `import.meta`.

import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { whileLoading } from '../../sim/cluster/modules';
import { rememberPasswordHashes } from '../../node/modules/password-hashes';
import { takeTurn } from '../../node/real-work/turns';
import { currentScope } from '../../sim/kernel/scope';
import { getOrMake } from '../../support/maps';
import { type Dependency, EsModule } from './evaluation';
import { isCompiledEsModule, namespaceOf, reexport, type Reexports } from './namespaces';
import type { Module, ModuleSources, Source, Target } from './sources';

/** What the `require` half does for this one. */
export interface CommonJs {
  createModule(source: Source, from: Source | undefined): Module;
  exportsOf(target: Target, from: Source, id: string): unknown;
  isMain(module: Module): boolean;
}

/** A module, as those that import it see it. */
interface Imported {
  readonly dependency: Dependency;
  readonly namespace: object;
  /** What `require` would give, once the module has run. */
  exports: unknown;
}

/** An ES module of this boot, whose imports are linked. */
export interface Linked extends Imported {
  readonly dependency: EsModule;
  readonly module: Module;
}

/** Takes an id apart into what names a file, and the query or fragment of a URL. */
function parse(id: string, from: Source): [id: string, suffix: string] {
  if (!id.startsWith('file:') && !/^\.{0,2}\/.*[?#%]/.test(id)) return [id, ''];
  const url = new URL(id, pathToFileURL(from.file));
  return [fileURLToPath(url), url.search + url.hash];
}

export class EsLoader {
  readonly #sources: ModuleSources;
  readonly #commonJs: CommonJs;
  /** By file and query. */
  readonly #linked = new Map<string, Linked>();
  readonly #others = new Map<Target, Imported>();
  readonly #asked = new Set<string>();
  #isLinking = false;

  constructor(sources: ModuleSources, commonJs: CommonJs) {
    this.#sources = sources;
    this.#commonJs = commonJs;
  }

  has(source: Source): boolean {
    return this.#linked.has(source.file);
  }

  /** Gives the module with all that it imports. None of their code has to run for that. */
  link(source: Source, from: Source | undefined, suffix = ''): Linked {
    const known = this.#linked.get(source.file + suffix);
    if (known) return known;
    if (this.#isLinking) return this.#instantiate(source, from, suffix);
    const { size } = this.#linked;
    this.#isLinking = true;
    try {
      return this.#instantiate(source, from, suffix);
    } catch (error) {
      for (const key of [...this.#linked.keys()].slice(size)) this.#linked.delete(key);
      throw error;
    } finally {
      this.#isLinking = false;
    }
  }

  require(source: Source, from: Source): unknown {
    const { dependency, namespace, module } = this.link(source, from);
    if (!module.loaded && dependency.leadsToAwait()) {
      const message =
        `require() can't load ${path.relative(this.#sources.rootDir, source.file)}: it or a module that it ` +
        'imports has a top-level await. Load it with import() or node.main().';
      throw Object.assign(new Error(message), { code: 'ERR_REQUIRE_ASYNC_MODULE' });
    }
    void dependency.evaluate();
    return 'module.exports' in namespace ? namespace['module.exports'] : namespace;
  }

  async import(from: Source, given: unknown): Promise<unknown> {
    const [id, suffix] = parse(String(given), from);
    const scope = currentScope();
    const key = id + suffix;
    // Node reads a new file from the disk, and other work goes on meanwhile.
    await (scope &&
      !this.#hasImported(from, key) &&
      new Promise<void>((go) => takeTurn(scope, 'import', go)));
    const imported = this.#find(from, id, suffix);
    const { dependency } = imported;
    await (typeof dependency === 'function' ? dependency() : dependency.evaluate());
    const isAsCompiled = this.#sources.isBundlersModule(from) && isCompiledEsModule(imported.exports);
    return isAsCompiled ? imported.exports : imported.namespace;
  }

  #hasImported(from: Source, id: string): boolean {
    const { size } = this.#asked;
    return this.#asked.add(id.startsWith('.') ? path.join(from.folder, id) : id).size === size;
  }

  #find(from: Source, id: string, suffix: string): Imported {
    const target = this.#sources.findImport(from, id);
    if (typeof target !== 'function' && this.#sources.isEsModule(target))
      return this.link(target, from, suffix);
    return getOrMake(this.#others, target, () => {
      const mayBeCompiled = typeof target === 'function' || target.isDeclaredEsModule;
      const made: Imported = {
        exports: undefined,
        namespace: namespaceOf(() => made.exports, mayBeCompiled),
        dependency: () => void (made.exports = this.#commonJs.exportsOf(target, from, id)),
      };

      return made;
    });
  }

  /** Runs the first step of what `transform/module-body.ts` made. */
  #instantiate(source: Source, from: Source | undefined, suffix: string): Linked {
    const module = this.#commonJs.createModule(source, from);
    const namespace = module.exports as object;
    const dependency = new EsModule();
    const linked = { module, dependency, namespace, exports: namespace };
    this.#linked.set(source.file + suffix, linked);
    const imports = new Map<string, Imported>();
    // TypeScript's helpers then find the default export, as a bundler would.
    const view = this.#sources.isBundlersModule(source) ? 'exports' : 'namespace';
    module.__boot = {
      ...this.hooksFor(source, module, suffix),
      linked: (id: string) => imports.get(id)![view],
      link: (id: string, names: Reexports) => {
        const imported = this.#find(source, ...parse(id, source));
        imports.set(id, imported);
        dependency.dependencies.push(imported.dependency);
        reexport(namespace, imported.namespace, names);
        return imported.namespace;
      },
      define(hasAwait: boolean, body: () => Generator) {
        const steps = body();
        dependency.hasAwait = hasAwait;
        dependency.resume = (how, value) => {
          const step = whileLoading(module, () => steps[how](value));
          module.loaded = step.done === true;
          if (module.loaded) rememberPasswordHashes(source.file, module);
          return step;
        };
        steps.next();
      },
    };
    whileLoading(module, () => this.#sources.evaluate(source, module));
    return linked;
  }

  #metaOf(source: Source, module: Module, suffix: string): object {
    const url = (source.url ??= pathToFileURL(source.file).href) + suffix;
    const resolve = (id: string): string =>
      /^(\.{0,2}\/|[a-z]+:)/.test(id) ? new URL(id, url).href : this.#sources.urlOf(source, id);
    return {
      dirname: source.folder,
      filename: source.file,
      main: this.#commonJs.isMain(module),
      resolve,
      url,
    };
  }

  /** The part of `module.__boot` that a CommonJS module needs too. */
  hooksFor(source: Source, module: Module, suffix = ''): object {
    return {
      import: (id: unknown) => this.import(source, id),
      meta: (jest: unknown) => ({ ...this.#metaOf(source, module, suffix), jest }),
    };
  }
}
