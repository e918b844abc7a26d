import { currentScope, type Scope } from '../sim/kernel/scope';

type AnyFunction = (...args: never[]) => unknown;
export type Forwarded = (...args: unknown[]) => unknown;

/** Stands in for a function inside a simulation. `real` is Node's own, bound to the same `this`. */
export type Virtual = (
  scope: Scope,
  args: unknown[],
  real: (...args: unknown[]) => unknown,
  self: unknown,
) => unknown;

const deferred: (() => void)[] = [];

/** For a patch that ordinary tests could notice, and that nothing needs before the file's first simulation. */
export function deferUntilSimulation(install: () => void): void {
  deferred.push(install);
}

export function installDeferred(): void {
  while (deferred.length > 0) deferred.shift()!();
}

/** Changes to globals and core modules, which are shared with Jest and so must be undone. */
export class Patches {
  readonly #undos: (() => void)[] = [];

  define(target: object, key: PropertyKey, descriptor: PropertyDescriptor): void {
    const original = Object.getOwnPropertyDescriptor(target, key);
    Object.defineProperty(target, key, {
      configurable: true,
      enumerable: original?.enumerable,
      ...descriptor,
    });
    this.#undos.push(() => {
      // A late patch may have covered a test's spy. If the test has restored that since, it must not come back.
      const wasSpy = typeof original?.value === 'function' && '_isMockFunction' in original.value;
      if (wasSpy && Reflect.get(target, key) !== descriptor.value) return;
      if (original) Reflect.defineProperty(target, key, original);
      else Reflect.deleteProperty(target, key);
    });
  }

  set(target: object, key: PropertyKey, value: unknown): void {
    this.define(target, key, { value, writable: true });
  }

  /**
   * Replaces a function with one that goes to `virtual` inside a simulation, and to the original
   * outside. Libraries capture such functions when they load, so the choice is made at each call.
   */
  forward<T extends object>(target: T, key: keyof T, virtual: Virtual): void {
    this.set(target, key, forwarderOf(target[key] as Forwarded, virtual));
  }

  /** {@link forward}, for a function that only some versions of Node have. */
  forwardIfPresent(target: object, key: PropertyKey, virtual: Virtual): void {
    if (typeof Reflect.get(target, key) === 'function') this.forward(target, key as never, virtual);
  }

  /** Sends each call of a function to `around`: outside a simulation too. `real` is bound to the same `this`. */
  wrap(
    target: object,
    key: PropertyKey,
    around: (args: unknown[], real: Forwarded, self: unknown) => unknown,
  ): void {
    const original = Reflect.get(target, key) as Forwarded;
    function wrapper(this: unknown, ...args: unknown[]): unknown {
      return around(args, (...given) => original.apply(this, given), this);
    }
    this.set(target, key, disguise(wrapper, original));
  }

  /** Makes a property read as `virtual` says inside a simulation. */
  forwardGetter(target: object, key: PropertyKey, virtual: (scope: Scope, self: unknown) => unknown): void {
    const own = Object.getOwnPropertyDescriptor(target, key);
    const original = Object.create(
      Object.getPrototypeOf(target) as object,
      own ? { [key]: own } : {},
    ) as object;
    this.define(target, key, {
      get(): unknown {
        const scope = currentScope();
        return scope ? virtual(scope, this) : Reflect.get(original, key, this);
      },
    });
  }

  /** Sends `new` of a class, which each of `owners` may have by that name, to `make`: outside a simulation too. */
  construct(
    owners: readonly object[],
    name: string,
    make: (args: unknown[], real: (...args: unknown[]) => object, kind: new () => object) => object,
  ): void {
    const original = Reflect.get(owners[0] ?? {}, name) as (new () => object) | undefined;
    if (!original) return;
    const replacement: new () => object = new Proxy(original, {
      construct(_, args, actual) {
        const kind = (actual === replacement ? original : actual) as new () => object;
        return make(args, (...given) => Reflect.construct(original, given, kind) as object, kind);
      },
    });
    for (const owner of owners) if (name in owner) this.set(owner, name, replacement);
    this.set(original.prototype as object, 'constructor', replacement);
  }

  onUndo(undo: () => void): void {
    this.#undos.push(undo);
  }

  undo(): void {
    for (const undo of this.#undos.splice(0).reverse()) undo();
  }
}

/** The function that {@link Patches.forward} puts in the place of `original`. */
export function forwarderOf(original: Forwarded, virtual: Virtual): Forwarded {
  function forwarder(this: unknown, ...args: unknown[]): unknown {
    const scope = currentScope();
    if (!scope) return original.apply(this, args);
    return virtual(scope, args, (...given) => original.apply(this, given), this);
  }
  return disguise(forwarder, original);
}

/** Gives `stand` the name, length and other own properties of `original`, `promisify.custom` included. */
export function disguise<T extends AnyFunction>(stand: T, original: AnyFunction): T {
  for (const key of Reflect.ownKeys(original)) {
    if (key === 'prototype' || key === 'arguments' || key === 'caller') continue;
    const descriptor = Object.getOwnPropertyDescriptor(original, key)!;
    Object.defineProperty(stand, key, { ...descriptor, configurable: true });
  }
  // mongoose tells Jest's fake timers by the source of `nextTick`.
  const toString = (): string => original.toString();
  return Object.defineProperty(stand, 'toString', { value: toString, configurable: true, writable: true });
}
