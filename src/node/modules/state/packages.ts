// A package that the test file imports serves all runs. What a run changes in it, such as a cache, a pool or the
// handle of a timer, is put back when the run ends, so that each run finds the package as the first one did.

import type { Kernel } from '../../../sim/kernel/kernel';
import { currentScope } from '../../../sim/kernel/scope';
import { getOrMake } from '../../../support/maps';
import { type SharedModule, sharedModules } from '../shared-modules';
import { variablesOf } from './hidden';
import { isBuiltIn, isObject, ModuleState, type Reach } from './module-state';
import { type Field, ofCollection, ofObject, sizeOf, type Snapshot } from './snapshots';

/** What is larger before any run has used it is a table. */
const LARGEST = 256;
/** A function that remembers having been called is short, and sets a variable to one of these. */
const SETS_A_FLAG = /([\w$]+)\s*=\s*(?:0|null|undefined|void 0|true|!0)(?![\w$.])/g;
const LONGEST_ONCE = 300;
/** A function that only stores its argument. */
const SETTER = /\(([\w$]+)\)\s*(?:=>\s*)?\{\s*([\w$]+)\s*=\s*\1;?\s*\}/g;

const reach: Reach = {
  limit: 2_000,
  owners: new WeakMap(),
  snapshotsOf(value) {
    const size = sizeOf(value);
    if (size !== undefined) return size > LARGEST ? [] : [ofCollection(value)];
    // Node's own objects are of another realm, as all emitters are: streams and sockets go their own way.
    const isPackages = value instanceof Object || Object.getPrototypeOf(value) === null;
    if (!isPackages || isBuiltIn(value) || value instanceof RegExp) return [];
    const keys = Object.keys(value);
    if (keys.length > LARGEST || (keys.length === 0 && typeof value === 'function')) return [];
    const snapshot = ofObject(value);
    return [isConstant(value, snapshot) ? { ...snapshot, cost: 0 } : snapshot];
  },
};

const known = new WeakMap<SharedModule, ModuleState>();
const allExports = new WeakSet<object>();
const undoable = new WeakMap<ModuleState, boolean>();
let listed: readonly SharedModule[] | undefined;
let states: ModuleState[] = [];
/** The runs that are under way and weren't started by another. */
const open = new Set<Kernel>();

/** Most of a package is exports and classes that only hold functions and names. What they lead to is still read. */
function isConstant(value: object, { fields }: Snapshot): boolean {
  if (Object.isFrozen(value)) return true;
  if (typeof value !== 'function' && !allExports.has(value)) return false;
  const isFixed = ([name, field]: Field): boolean =>
    name === '.__esModule' || ['function', 'string', 'symbol'].includes(typeof field);
  return fields.length > 0 && fields.every(isFixed);
}

function stateOf(module: SharedModule): ModuleState {
  return getOrMake(known, module, () => new ModuleState(module, reach));
}

function update(): void {
  if (listed === sharedModules()) return;
  listed = sharedModules();
  for (const { exports } of listed) if (isObject(exports)) allExports.add(exports);
  const packages = listed.filter(({ isPackage }) => isPackage);
  states = packages.map(stateOf).filter(({ cost }) => cost > 0);
}

export function packageStates(): readonly ModuleState[] {
  return states;
}

function keepChanges(): void {
  for (const state of states) if (state.hasChanged()) state.retake();
  update();
}

function runsOnce(value: unknown): boolean {
  if (typeof value !== 'function' || !isObject(value)) return false;
  const code = Function.prototype.toString.call(value);
  const flags = code.length > LONGEST_ONCE ? [] : [...code.matchAll(SETS_A_FLAG)];
  return flags.some(([, name]) => Object.hasOwn(variablesOf(value).enclosed, name!));
}

/** Whether another file is yet to hand it something, as the glue of WebAssembly is handed its instance. */
function awaitsSetUp({ module, topLevel }: ModuleState): boolean {
  const settable = new Set(Array.from(module.code.matchAll(SETTER), ([, , name]) => name));
  // What the module fills in by itself when it is missing is a cache.
  const isAwaited = (name: string): boolean => settable.has(name) && !module.code.includes(` ${name} ??= `);
  return topLevel.some(([name, value]) => value === undefined && isAwaited(name));
}

/**
 * A bundle may set its variables in functions that run once, and a file may be set up once by another. The
 * flags of those can be out of reach, so what was taken from such a module would never be made again.
 */
function isUndoable(state: ModuleState): boolean {
  return getOrMake(
    undoable,
    state,
    () => !awaitsSetUp(state) && !state.topLevel.some(([, value]) => runsOnce(value)),
  );
}

/** Puts back what has changed since the last run began. It does nothing while a run is under way. */
export function undoPackageChanges(): void {
  if (open.size > 0) return;
  for (const state of states) if (state.hasChanged() && isUndoable(state)) state.undo();
}

/** Call it as a run begins, and {@link undoPackageChanges} when it has closed. */
export function notePackageState(kernel: Kernel): void {
  const caller = currentScope()?.kernel;
  if (caller) open.delete(caller);
  if (open.size === 0) keepChanges();
  open.add(kernel);
  kernel.onClose(() => open.delete(kernel));
}

/** For work that only the first of many runs does. What it gives puts back the modules that were unchanged until now. */
export function markPackageState(): () => void {
  const changed = new Set(states.filter((state) => state.hasChanged()));
  return () => {
    for (const state of states)
      if (!changed.has(state) && state.hasChanged() && isUndoable(state)) state.undo();
  };
}

/** A module that loads in a run stays loaded, so what it does to other packages as it loads must stay too. */
export function keepingPackageChanges<T>(load: () => T): T {
  const untouched = states.filter((state) => !state.hasChanged());
  try {
    return load();
  } finally {
    for (const state of untouched) if (state.hasChanged()) state.retake();
    update();
  }
}
