// Stand-ins for all that an add-on exports. The add-on itself is loaded once for the process, and Jest may use it too.

import { types } from 'node:util';
import { currentScope } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import type { Callback } from '../real-work/turns';
import type { AddOn } from './add-on';
import { Call } from './calls';

function isNative(value: unknown): value is Callback {
  return typeof value === 'function' && Function.prototype.toString.call(value).endsWith('[native code] }');
}

function parentOf(object: object): object | null {
  return Object.getPrototypeOf(object) as object | null;
}

function isPlain(value: unknown): value is object {
  if (typeof value !== 'object' || !value) return false;
  // The exports of Node's own bindings have a class, which has no name.
  return ['Object', '', undefined].includes(
    (parentOf(value) as { constructor?: Callback } | null)?.constructor?.name,
  );
}

export class StandIns {
  readonly #patches: Patches;
  readonly #addOn: AddOn;
  readonly #made = new Map<unknown, unknown>();
  /** By prototype. Node-API makes methods read-only by default, so those are covered on each object instead. */
  readonly #readOnlyMethods = new WeakMap<object, PropertyKey[]>();

  constructor(patches: Patches, addOn: AddOn) {
    this.#patches = patches;
    this.#addOn = addOn;
  }

  of(value: unknown, key: PropertyKey = 'default'): unknown {
    if (this.#made.has(value)) return this.#made.get(value);
    if (!isNative(value) && !isPlain(value)) return this.#covered(value);
    const stand = isNative(value) ? this.#forwarder(value, key) : (Object.create(parentOf(value)) as object);
    this.#made.set(value, stand);
    for (const name of Reflect.ownKeys(value)) {
      if (isNative(value) && (name === 'arguments' || name === 'caller' || name === 'prototype')) continue;
      const field = Object.getOwnPropertyDescriptor(value, name)!;
      if ('value' in field) field.value = this.of(field.value, name);
      Object.defineProperty(stand, name, field);
    }
    return stand;
  }

  #forwarder(native: Callback, key: PropertyKey): Callback {
    const call = (receiver: unknown, args: unknown[], kind: unknown): unknown => {
      const run = (given: unknown[]): unknown =>
        kind
          ? Reflect.construct(native, given, kind === forwarder ? native : (kind as Callback))
          : Reflect.apply(native, receiver, given);
      const self = kind || isPlain(receiver) ? undefined : receiver;
      const scope = currentScope();
      const check = scope && this.#addOn.admit(scope, String(key), self, args);
      const result = scope
        ? new Call(scope, this.#addOn, String(key)).make(run, args, Boolean(kind), check)
        : run(args);
      this.#addOn.noteResult(self, args, result);
      if (!scope || !types.isPromise(result)) return this.#covered(result);
      return result.then((value) => this.#covered(value));
    };
    function forwarder(this: unknown, ...args: unknown[]): unknown {
      return call(this, args, new.target);
    }
    const { prototype } = native as { prototype?: object };
    if (prototype) this.#patchMethods((forwarder.prototype = prototype));
    return forwarder;
  }

  #patchMethods(prototype: object): PropertyKey[] {
    const known = this.#readOnlyMethods.get(prototype);
    if (known) return known;
    const readOnly: PropertyKey[] = [];
    this.#readOnlyMethods.set(prototype, readOnly);
    for (const key of Reflect.ownKeys(prototype)) {
      const field = Object.getOwnPropertyDescriptor(prototype, key)!;
      if (key === 'constructor' || !isNative(field.value)) continue;
      if (field.configurable) this.#patches.set(prototype, key, this.of(field.value, key));
      else readOnly.push(key);
    }
    return readOnly;
  }

  /** An object's class may be one that the add-on doesn't export. */
  #covered(value: unknown): unknown {
    if (typeof value !== 'object' || !value) return value;
    for (let prototype = parentOf(value); prototype; prototype = parentOf(prototype)) {
      const kind: unknown = Object.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
      if (!this.#readOnlyMethods.has(prototype)) {
        if (!kind || (kind as Callback).name in globalThis) break;
        if (!isNative(kind)) continue;
      }
      for (const key of this.#patchMethods(prototype)) {
        const method: unknown = Reflect.get(prototype, key);
        if (Reflect.get(value, key) !== method) continue;
        Reflect.defineProperty(value, key, {
          value: this.of(method, key),
          writable: true,
          configurable: true,
        });
      }
    }
    return value;
  }
}
