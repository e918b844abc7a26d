// Modules that the test file shares with all nodes and runs. Jest compiles each just before it runs it, so
// `node:vm` is where their loading shows, in every version of Jest.

import vm from 'node:vm';
import { isLoadingPrivately, whileLoading } from '../../cluster/modules';
import type { Kernel } from '../../kernel/kernel';
import { pulse } from '../../kernel/pump';
import { currentScope, type Scope } from '../../kernel/scope';
import type { Patches } from '../patches';
import { drawingFrom } from '../randomness';
import { copyForEachBoot, isPerBootFile, type Wrapper } from './per-boot-files';

const PACKAGE_PATH = /^.*[\\/]node_modules[\\/]/;
/** Where Jest 29 puts a module's function, in the object that its script gives. */
const JEST_29_KEY = 'Object.<anonymous>';

interface Loads {
  /** Those that the run's own code asked for, without their dependencies. */
  readonly files: string[];
  readonly counts: Map<string, number>;
}

const loadsByRun = new WeakMap<Kernel, Loads>();
let depth = 0;

/** Whether a run is in the top level of a shared module. */
export function isLoadingShared(): boolean {
  return depth > 0;
}

/** The shared modules whose top level ran in this run. */
export function modulesLoadedIn(kernel: Kernel): readonly string[] {
  return loadsByRun.get(kernel)?.files ?? [];
}

/** A package that is loaded lazily runs in one run only, so it must not shift that run's random numbers. */
function loadInRun({ kernel, node }: Scope, file: string, load: () => unknown): unknown {
  const loads = loadsByRun.get(kernel) ?? { files: [], counts: new Map<string, number>() };
  loadsByRun.set(kernel, loads);
  if (depth === 0) loads.files.push(file);
  const name = `load/${node ?? ''}/${file.replace(PACKAGE_PATH, '').replaceAll('\\', '/')}`;
  const nth = (loads.counts.get(name) ?? 0) + 1;
  loads.counts.set(name, nth);
  depth++;
  try {
    return PACKAGE_PATH.test(file) ? drawingFrom(kernel.stream(`${name}/${nth}`), load) : load();
  } finally {
    depth--;
  }
}

const compiledFiles = new Set<string>();

function watched(wrapper: Wrapper, file: string): Wrapper {
  // Code that gets to another new file is in no endless loop, however long the files take to compile.
  if (!compiledFiles.has(file)) pulse.beats[0]!++;
  compiledFiles.add(file);
  if (!currentScope() && !isPerBootFile(file)) return wrapper;
  return function (...args) {
    const scope = currentScope();
    const load = (): unknown => wrapper.apply(this, args);
    const isShared = args[4] === file && !isLoadingPrivately(args[0]);
    if (!isShared) return load();
    const result = whileLoading(undefined, () => (scope ? loadInRun(scope, file, load) : load()));
    if (isPerBootFile(file)) copyForEachBoot(wrapper, args);
    return result;
  };
}

export function installModuleLoads(patches: Patches): void {
  const fileIn = (options: unknown): unknown => (options as { filename?: unknown } | undefined)?.filename;
  const apply: ProxyHandler<typeof vm.compileFunction>['apply'] = (compile, self, args: unknown[]) => {
    const wrapper = Reflect.apply(compile, self, args) as Wrapper;
    const file = fileIn(args[2]);
    const isModule = typeof file === 'string' && (args[1] as unknown[] | undefined)?.[4] === '__filename';
    return isModule ? watched(wrapper, file) : wrapper;
  };
  patches.set(vm, 'compileFunction', new Proxy(vm.compileFunction, { apply }));

  const construct: ProxyHandler<typeof vm.Script>['construct'] = (Script, args: unknown[], actual) => {
    const script = Reflect.construct(Script, args, actual) as vm.Script;
    const file = fileIn(args[1]);
    if (typeof file !== 'string' || !String(args[0]).startsWith(`({"${JEST_29_KEY}"`)) return script;
    const run = script.runInContext.bind(script);
    script.runInContext = (...given) => ({
      [JEST_29_KEY]: watched((run(...given) as Record<typeof JEST_29_KEY, Wrapper>)[JEST_29_KEY], file),
    });
    return script;
  };
  patches.set(vm, 'Script', new Proxy(vm.Script, { construct }));
}
