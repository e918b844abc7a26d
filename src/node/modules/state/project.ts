// The state of the project's own modules that the test file imports.

import { EventEmitter } from 'node:events';
import { types } from 'node:util';
import { getOrMake } from '../../../support/maps';
import { type SharedModule, sharedModules } from '../shared-modules';
import { assignedIn } from './assignments';
import { privateFieldsOf, type Variables, variablesOf } from './hidden';
import { isBuiltIn, isObject, ModuleState, type Reach } from './module-state';
import { ofCollection, ofObject, ofValues, sizeOf, type Snapshot } from './snapshots';

/** Of what is larger, only the size is watched. */
const LARGEST = 1_000;
/** What a question to the inspector costs, in values compared. */
const INSPECTION = 10_000;

const known = new WeakMap<SharedModule, ModuleState>();
const ownCode = new WeakMap<object, string>();
let listed: readonly SharedModule[] | undefined;
let modules: readonly SharedModule[] = [];
let states: readonly ModuleState[] = [];

/** The code of a function that was written in the project, or else `''`. */
function codeOf(fn: unknown): string {
  if (typeof fn !== 'function') return '';
  return getOrMake(ownCode, fn, () => {
    const code = Function.prototype.toString.call(fn);
    return modules.some((module) => module.code.includes(code)) ? code : '';
  });
}

/** The inspector is slow, so it is asked again only for the values that the code assigns to. */
function ofHidden(
  read: () => Variables,
  isAssigned: (name: string) => boolean,
  label: (name: string) => string,
): Snapshot[] {
  const values = read();
  const all = Object.keys(values);
  const names = all.filter(isAssigned);
  const held = ofValues(all.map(label), () => Object.values(values), 0);
  if (names.length === 0) return [held];
  const readAssigned = (): unknown[] => {
    const now = read();
    return names.map((name) => now[name]);
  };
  return [held, ofValues(names.map(label), readAssigned, INSPECTION)];
}

function ofPrivateFields(object: object, classes: readonly object[], { topLevel }: ModuleState): Snapshot[] {
  // Compiled for an older Node, each private field is a WeakMap.
  const maps = topLevel.filter(([, map]) => types.isWeakMap(map) && map.has(object));
  const readMaps = (): unknown[] =>
    maps.map(([, map]): unknown => (map as WeakMap<object, unknown>).get(object));
  const compiled = ofValues(
    maps.map(([name]) => `.${name}`),
    readMaps,
  );
  const code = classes.map(codeOf).join();
  if (!/\.#[\w$]/.test(code)) return [compiled];
  const members = classes.flatMap((each) => [each, (each as { prototype?: object }).prototype ?? {}]);
  const methods = members
    .flatMap((each) => ofObject(each).fields)
    .filter(([name]) => name !== '.constructor');
  const inMethods = assignedIn(methods.map(([, method]) => codeOf(method)).join());
  const anywhere = assignedIn(code);
  // One assignment outside the methods only gives the first value.
  const isAssigned = (name: string): boolean =>
    inMethods.includes(name) || anywhere.indexOf(name) !== anywhere.lastIndexOf(name);
  return [
    compiled,
    ...ofHidden(
      () => privateFieldsOf(object),
      isAssigned,
      (name) => `.${name}`,
    ),
  ];
}

function ofFunction(fn: object, state: ModuleState): Snapshot[] {
  const code = codeOf(fn);
  if (!code) return [];
  const enclosed = ofHidden(
    () => variablesOf(fn).enclosed,
    (name) => assignedIn(code).includes(name),
    (name) => `'s ${name}`,
  );
  return [ofObject(fn), ...enclosed, ...ofPrivateFields(fn, [fn], state)];
}

function classesOf(object: object): object[] {
  const prototype = Object.getPrototypeOf(object) as object | null;
  if (!prototype || !Object.getPrototypeOf(prototype)) return [];
  return [
    (Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value ?? prototype) as object,
    ...classesOf(prototype),
  ];
}

function ofInstance(object: object, state: ModuleState): Snapshot[] {
  const classes = classesOf(object);
  if (classes.length === 0) return isBuiltIn(object) ? [] : [ofObject(object)];
  if (object instanceof EventEmitter && 'write' in object) return [];
  if (codeOf(classes[0])) {
    const kinds = ofValues(
      classes.map(() => '.constructor'),
      () => classes,
      0,
    );
    return [ofObject(object), kinds, ...ofPrivateFields(object, classes, state)];
  }
  if (classes[0] === EventEmitter) return [ofObject(object)];
  // What a package makes, such as a logger, a router or a schema, changes as it is used. Only a cache is state.
  if (!('has' in object && 'set' in object) || types.isWeakMap(object)) return [];
  return [ofObject(object), ofValues(['.size'], () => [Reflect.get(object, 'size') as unknown])];
}

const reach: Reach = {
  limit: 10_000,
  owners: new WeakMap(),
  snapshotsOf(value, state) {
    if (typeof value === 'function') return ofFunction(value, state);
    const size = (): number => sizeOf(value) ?? Object.keys(value).length;
    if (size() > LARGEST) return sizeOf(value) === undefined ? [] : [ofValues([''], () => [size()])];
    return sizeOf(value) === undefined ? ofInstance(value, state) : [ofCollection(value)];
  },
};

/** What a package, a core module or a mock exports is not the state of the module that imports it. */
function disownImports(): void {
  const own = new Set(modules.map(({ exports }) => exports));
  for (const imported of modules.flatMap((module) => (known.has(module) ? [] : [...module.imports]))) {
    if (!isObject(imported) || own.has(imported) || reach.owners.has(imported)) continue;
    for (const value of [imported, ...ofObject(imported).fields.map(([, field]) => field)])
      if (isObject(value)) reach.owners.set(value, 'another');
  }
}

/** It is the same list until another module loads. */
export function projectStates(): readonly ModuleState[] {
  if (listed === sharedModules()) return states;
  listed = sharedModules();
  modules = listed.filter(({ isPackage }) => !isPackage);
  disownImports();
  return (states = modules.map((module) => getOrMake(known, module, () => new ModuleState(module, reach))));
}
