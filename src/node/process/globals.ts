// What a boot puts on `globalThis` is its own. In a boot, `globalThis` and `global` are a proxy that holds those
// properties and shows the test's behind them. Bare names are looked up on the real global object, so while a boot
// has a property, the real one has an accessor of that name, which asks who is running.

import type { Kernel } from '../../sim/kernel/kernel';
import { currentScope, type Scope } from '../../sim/kernel/scope';
import { isLoadingShared } from '../modules/loads';
import { Patches } from '../patches';
import { bootState, runState } from '../state';

type Key = string | symbol;

/** An accessor on the real global object. */
interface Switch {
  /** Has the test's property, if there is one. */
  readonly tests: object;
  readonly boots: Set<BootGlobals>;
  readonly get: () => unknown;
}

/** Where instrumented files keep their counts, for Jest to collect after the test file. */
const COVERAGE = '__coverage__';

const realGlobal = globalThis;
const switches = new Map<Key, Switch>();
/** Names that are bound a second time, for speed. They can have only one value at a time. */
let boundNames: ReadonlySet<Key> = new Set();
/** The object behind the real global one. It has all but the language's own globals, and is quicker to read. */
let contextObject: Record<Key, unknown> = {};
let isSwitching = false;

/** A shared module runs once, so what its top level adds must be there for every boot. */
function runningBoot(): BootGlobals | undefined {
  const scope = currentScope();
  if (scope?.node === undefined || isLoadingShared()) return undefined;
  return (bootState(scope).globals ??= new BootGlobals(scope)) as BootGlobals;
}

function holderOf(key: Key): object {
  return switches.get(key)?.tests ?? realGlobal;
}

function defineReal(key: Key, descriptor: PropertyDescriptor): boolean {
  isSwitching = true;
  const isDefined = Reflect.defineProperty(realGlobal, key, descriptor);
  isSwitching = false;
  return isDefined;
}

function addSwitch(key: Key, current: PropertyDescriptor | undefined): Switch {
  const tests = Object.create(null, current ? { [key]: current } : {}) as object;
  const get = (): unknown => Reflect.get(runningBoot()?.view ?? tests, key);
  const set = (value: unknown): void => void Reflect.set(runningBoot()?.view ?? tests, key, value);
  const made = { tests, get, boots: new Set<BootGlobals>() };
  if (defineReal(key, { get, set, configurable: true, enumerable: current?.enumerable ?? false }))
    switches.set(key, made);
  return made;
}

function removeSwitch(key: Key, { tests, get }: Switch): void {
  switches.delete(key);
  // The test may have put a spy in its place.
  if (Reflect.getOwnPropertyDescriptor(realGlobal, key)?.get !== get) return;
  const former = Reflect.getOwnPropertyDescriptor(tests, key);
  if (former) defineReal(key, former);
  else Reflect.deleteProperty(realGlobal, key);
}

/** Jest's lazy globals redefine themselves when they are first read, which would undo a switch. */
function settledDescriptorOf(key: Key): PropertyDescriptor | undefined {
  Reflect.get(holderOf(key), key);
  return Reflect.getOwnPropertyDescriptor(holderOf(key), key);
}

class BootGlobals {
  readonly view: object;
  readonly #scope: Scope;
  readonly #own = {};
  /** The keys that it has defined or deleted, for which the test's properties no longer count. */
  readonly #changed = new Set<Key>();

  constructor(scope: Scope) {
    this.#scope = scope;
    const holder = (key: Key): object => (this.#changed.has(key) ? this.#own : holderOf(key));
    this.view = new Proxy(this.#own, {
      get: (_, key): unknown =>
        (holder(key) === realGlobal ? contextObject[key] : undefined) ?? Reflect.get(holder(key), key),
      has: (_, key) => key in holder(key),
      getPrototypeOf: () => Reflect.getPrototypeOf(realGlobal),
      ownKeys: (own) =>
        [...new Set([...Reflect.ownKeys(realGlobal), ...Reflect.ownKeys(own)])].filter((key) =>
          Object.hasOwn(holder(key), key),
        ),
      getOwnPropertyDescriptor: (_, key) => {
        const descriptor = Reflect.getOwnPropertyDescriptor(holder(key), key);
        // The language lets a proxy call a property fixed only if its target's is.
        return descriptor && !this.#changed.has(key) ? { ...descriptor, configurable: true } : descriptor;
      },
      set: (own, key, value, receiver) =>
        receiver === this.view
          ? Reflect.set(this.take(key, settledDescriptorOf(key)), key, value)
          : Reflect.set(own, key, value, receiver),
      defineProperty: (_, key, descriptor) =>
        Reflect.defineProperty(this.take(key, settledDescriptorOf(key)), key, descriptor),
      deleteProperty: (_, key) => Reflect.deleteProperty(this.take(key, settledDescriptorOf(key)), key),
    });
  }

  /** Makes the property the boot's own, starting from the test's. Returns the object on which to change it. */
  take(key: Key, tests: PropertyDescriptor | undefined): object {
    if (key === COVERAGE) return realGlobal;
    if (this.#changed.has(key)) return this.#own;
    const scope = this.#scope;
    if (boundNames.has(key) && scope.isActive) return replaceForRun(scope.kernel, key, tests);
    if (tests) {
      // A getter's setter would change the test's.
      const value: unknown = Reflect.get(holderOf(key), key);
      const { enumerable, writable = true } = tests;
      Reflect.defineProperty(this.#own, key, { value, enumerable, writable, configurable: true });
    }
    this.#changed.add(key);
    if (!scope.isActive) return this.#own;
    const known = switches.get(key) ?? addSwitch(key, tests);
    known.boots.add(this);
    const release = (): void => {
      if (known.boots.delete(this) && known.boots.size === 0) removeSwitch(key, known);
    };
    scope.onEnd(release);
    scope.kernel.onClose(release);
    return this.#own;
  }
}

function replaceForRun(kernel: Kernel, key: Key, tests: PropertyDescriptor | undefined): object {
  const known = runState(kernel).globalPatches as Patches | undefined;
  const patches = known ?? new Patches();
  runState(kernel).globalPatches = patches;
  if (!known) kernel.onClose(() => patches.undo());
  if (tests) patches.onUndo(() => defineReal(key, tests));
  return realGlobal;
}

/**
 * Takes a new property that is being put on the real global object, if a boot is running: by a module that has kept
 * the object, or by an assignment to a name that nothing declares. Returns whether it did.
 */
export function divertToBoot(key: Key, descriptor: PropertyDescriptor): boolean {
  const boot = isSwitching || key === COVERAGE || boundNames.has(key) ? undefined : runningBoot();
  return boot !== undefined && Reflect.defineProperty(boot.take(key, undefined), key, descriptor);
}

export function installBootGlobals(context: object, bound: readonly string[]): void {
  contextObject = context as typeof contextObject;
  boundNames = new Set(bound);
  for (const name of ['globalThis', 'global']) {
    defineReal(name, {
      get: () => runningBoot()?.view ?? realGlobal,
      set: (value: unknown) => defineReal(name, { value, writable: true }),
      configurable: true,
    });
  }
}
