// Tracers, polyfills and source-map-support replace functions of the language and of Node's modules, which all nodes
// share. Each boot would wrap the last one's, so that dead boots stayed in memory and ran in every later run.

import type { Kernel } from '../../../sim/kernel/kernel';
import { getOrMake } from '../../../support/maps';
import { isObject } from './module-state';

const GLOBALS =
  'Array BigInt Buffer Date Error Function JSON Map Math Number Object Promise Reflect RegExp Set String console';
/** Taken now, since polyfills replace it too. */
const toText = Reflect.get(Function.prototype, 'toString');

function valueOf(holder: object, key: PropertyKey): unknown {
  return Object.getOwnPropertyDescriptor(holder, key)?.value;
}

/** The functions of one object, as they were at one time. */
class Functions {
  readonly #holder: Record<PropertyKey, unknown>;
  readonly #keys: Set<PropertyKey>;
  readonly #functions = new Map<PropertyKey, unknown>();
  /** Hooks that nothing has set, as `Error.prepareStackTrace` may be. */
  readonly #unset: PropertyKey[] = [];

  constructor(holder: object) {
    this.#holder = holder as Record<PropertyKey, unknown>;
    this.#keys = new Set(Reflect.ownKeys(holder));
    for (const key of this.#keys) {
      const field = Object.getOwnPropertyDescriptor(holder, key)!;
      if (typeof field.value === 'function') this.#functions.set(key, field.value);
      else if (field.writable && field.value === undefined) this.#unset.push(key);
    }
  }

  isCurrent(): boolean {
    const holder = this.#holder;
    for (const [key, fn] of this.#functions) if (holder[key] !== fn) return false;
    return Reflect.ownKeys(holder).length === this.#keys.size && !this.#unset.some((key) => holder[key]);
  }

  undo(isBoots: (value: unknown) => boolean): void {
    const holder = this.#holder;
    const keys = Reflect.ownKeys(holder);
    const patched = keys.filter((key) => {
      const value = valueOf(holder, key);
      return value !== this.#functions.get(key) && isBoots(value);
    });
    if (patched.length === 0) return;
    for (const key of patched) {
      if (this.#keys.has(key)) Reflect.set(holder, key, this.#functions.get(key));
      else Reflect.deleteProperty(holder, key);
    }
    // A mark such as `http.isPatched` would keep the next boot from doing it again.
    for (const key of keys)
      if (!this.#keys.has(key) && !/function|undefined/.test(typeof valueOf(holder, key)))
        Reflect.deleteProperty(holder, key);
  }
}

/** Puts back, when a run ends, the built-in functions that its boots have replaced or added. */
export class BuiltIns {
  readonly #watched = new Map<object, Functions>();
  readonly #open = new Set<Kernel>();
  readonly #bootCode: string[] = [];
  /** By a function's text. */
  readonly #origins = new Map<string, boolean>();

  constructor() {
    for (const name of GLOBALS.split(' ')) this.#watchWithPrototype(Reflect.get(globalThis, name));
  }

  /** Call it before a boot gets the module. */
  noteCoreModule(exports: unknown): void {
    if (!isObject(exports) || this.#watched.has(exports)) return;
    this.#watchWithPrototype(exports);
    for (const key of Object.keys(exports)) {
      const value = valueOf(exports, key);
      if (typeof value === 'function' && /^[A-Z]/.test(key)) this.#watchWithPrototype(value);
    }
  }

  noteBootCode(code: string): void {
    this.#bootCode.push(code);
    this.#origins.clear();
  }

  /** Call it before any boot of the run loads a module. */
  noteRun(kernel: Kernel): void {
    if (kernel.isClosed || this.#open.has(kernel)) return;
    if (this.#open.size === 0) this.#retake();
    this.#open.add(kernel);
    kernel.onClose(() => {
      this.#open.delete(kernel);
      if (this.#open.size > 0) return;
      for (const functions of this.#watched.values())
        if (!functions.isCurrent()) functions.undo((fn) => this.#isBoots(fn));
    });
  }

  #retake(): void {
    for (const [holder, functions] of this.#watched)
      if (!functions.isCurrent()) this.#watched.set(holder, new Functions(holder));
  }

  #watchWithPrototype(value: unknown): void {
    for (const holder of [value, isObject(value) && valueOf(value, 'prototype')])
      if (isObject(holder)) getOrMake(this.#watched, holder, () => new Functions(holder));
  }

  /** A spy, a patch of the simulator's and one of a shared package have their code elsewhere. */
  #isBoots(fn: unknown): boolean {
    if (typeof fn !== 'function' || Object.hasOwn(fn, '_isMockFunction')) return false;
    const text = toText.call(fn);
    const isInBoot = (): boolean =>
      !text.endsWith('[native code] }') && this.#bootCode.some((code) => code.includes(text));
    return getOrMake(this.#origins, text, isInBoot);
  }
}
