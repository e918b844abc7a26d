// Modules that the test file shares with all nodes and runs. Jest compiles each just before it runs it, so
// `node:vm` is where their loading shows, in every version of Jest.

import vm from 'node:vm';
import { isLoadingPrivately, whileLoading } from '../../sim/cluster/modules';
import type { Kernel } from '../../sim/kernel/kernel';
import { pulse } from '../../sim/kernel/pump';
import { currentScope, type Scope } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import { drawingFrom } from '../randomness';
import { watchNativeModules } from './native-modules';
import { rememberPasswordHashes } from './password-hashes';
import { copyForEachBoot, countObjectIdsPerBoot, isPerBootFile, type Wrapper } from './per-boot-files';
import { loadShared, prepareShared } from './shared-modules';
import type * as Packages from './state/packages';
import { runState } from '../state';

const PACKAGE_PATH = /^.*[\\/]node_modules[\\/]/;
/** Where Jest 29 puts a module's function, in the object that its script gives. */
const JEST_29_KEY = 'Object.<anonymous>';
const JEST_29_END = '\n}});';

let depth = 0;

/** Whether a run is in the top level of a shared module. */
export function isLoadingShared(): boolean {
  return depth > 0;
}

/** The shared modules whose top level ran in this run. */
export function modulesLoadedIn(kernel: Kernel): readonly string[] {
  return runState(kernel).loads?.files ?? [];
}

/** A package that is loaded lazily runs in one run only, so it must not shift that run's random numbers. */
function loadInRun({ kernel, node }: Scope, file: string, load: () => unknown): unknown {
  const loads = (runState(kernel).loads ??= { files: [], counts: new Map<string, number>() });
  if (depth === 0) loads.files.push(file);
  const name = `load/${node ?? ''}/${file.replace(PACKAGE_PATH, '').replaceAll('\\', '/')}`;
  const nth = (loads.counts.get(name) ?? 0) + 1;
  loads.counts.set(name, nth);
  const draw = (): unknown =>
    PACKAGE_PATH.test(file) ? drawingFrom(kernel.stream(`${name}/${nth}`), load) : load();
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- a test file with no run never needs it
  const { keepingPackageChanges } = require('./state/packages') as typeof Packages;
  try {
    return depth++ === 0 ? keepingPackageChanges(draw) : draw();
  } finally {
    depth--;
  }
}

const compiledFiles = new Set<string>();

function watched(wrapper: Wrapper, file: string, code: string): Wrapper {
  // Code that gets to another new file is in no endless loop, however long the files take to compile.
  if (!compiledFiles.has(file)) pulse.beats[0]!++;
  compiledFiles.add(file);
  return function (...args) {
    if (args[4] !== file || isLoadingPrivately(args[0])) return wrapper.apply(this, args);
    const scope = currentScope();
    const load = (): void => {
      loadShared(code, args, (given) => wrapper.apply(this, given));
      rememberPasswordHashes(file, args[0] as NodeJS.Module);
      countObjectIdsPerBoot(file, args[0] as NodeJS.Module);
    };
    whileLoading(undefined, () => (scope ? loadInRun(scope, file, load) : load()));
    if (isPerBootFile(file)) copyForEachBoot(wrapper, args);
    return undefined;
  };
}

/** An error in the code must be worded for the code as it was written. */
function compileModule<T>(code: string, file: string, compile: (code: string) => T): [T, code: string] {
  const prepared = isLoadingPrivately() ? code : prepareShared(code, file);
  try {
    return [compile(prepared), prepared];
  } catch {
    return [compile(code), code];
  }
}

export function installModuleLoads(patches: Patches): void {
  const fileIn = (options: unknown): unknown => (options as { filename?: unknown } | undefined)?.filename;
  const apply: ProxyHandler<typeof vm.compileFunction>['apply'] = (compile, self, args: unknown[]) => {
    const [code, parameters, options] = args as [string, unknown[] | undefined, unknown];
    const file = fileIn(options);
    const compileAs = (text: string): Wrapper => Reflect.apply(compile, self, args.with(0, text)) as Wrapper;
    if (typeof file !== 'string' || parameters?.[4] !== '__filename') return compileAs(code);
    const [wrapper, compiled] = compileModule(code, file, compileAs);
    return watched(wrapper, file, compiled);
  };
  patches.set(vm, 'compileFunction', new Proxy(vm.compileFunction, { apply }));

  const construct: ProxyHandler<typeof vm.Script>['construct'] = (Script, args: unknown[], actual) => {
    const code = String(args[0]);
    const file = fileIn(args[1]);
    if (typeof file !== 'string' || !code.startsWith(`({"${JEST_29_KEY}"`))
      return Reflect.construct(Script, args, actual) as vm.Script;
    const head = code.slice(0, code.indexOf('){') + 2);
    const [script, compiled] = compileModule(
      code.slice(head.length, -JEST_29_END.length),
      file,
      (text) => Reflect.construct(Script, args.with(0, head + text + JEST_29_END), actual) as vm.Script,
    );
    const run = script.runInContext.bind(script);
    script.runInContext = (...given) => ({
      [JEST_29_KEY]: watched(
        (run(...given) as Record<typeof JEST_29_KEY, Wrapper>)[JEST_29_KEY],
        file,
        compiled,
      ),
    });
    return script;
  };
  patches.set(vm, 'Script', new Proxy(vm.Script, { construct }));
  watchNativeModules(patches);
}
