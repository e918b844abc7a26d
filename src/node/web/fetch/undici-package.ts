// The npm package undici keeps its default connection pool on `globalThis`. A boot's own copy would need nothing
// from here. But the pool of a copy that the test file has loaded would be found, and used, by every boot and run.

import { isLoadingPrivately } from '../../../sim/cluster/modules';
import { currentScope } from '../../../sim/kernel/scope';
import { disguise, type Patches } from '../../patches';

export const DISPATCHER_SLOTS = [1, 2].map((version) => Symbol.for(`undici.globalDispatcher.${version}`));

interface Entry {
  readonly dispatcher: object;
  /** The package made it for itself as it loaded. Any other was chosen, such as a mock, and is handed down. */
  readonly isDefault: boolean;
}

/** A boot falls back on the test's dispatcher, and the test on the one from outside the simulation. */
class Slot {
  readonly #entries = new WeakMap<object, Entry>();
  /** The default of the copy that all nodes share. It loads only once, perhaps in a node of an earlier run. */
  #shared: object | undefined;

  get(): object | undefined {
    const scope = currentScope();
    const own = this.#entries.get(scope ?? this);
    if (own) return own.dispatcher;
    const inherited = scope && (this.#entries.get(scope.kernel.root) ?? this.#entries.get(this));
    if (inherited?.isDefault === false) return inherited.dispatcher;
    if (!this.#shared || isLoadingPrivately()) return undefined;
    const dispatcher = Reflect.construct(this.#shared.constructor, []) as object;
    this.#entries.set(scope ?? this, { dispatcher, isDefault: true });
    return dispatcher;
  }

  set(dispatcher: object): void {
    const isDefault = this.get() === undefined;
    if (isDefault && !isLoadingPrivately()) this.#shared = dispatcher;
    this.#entries.set(currentScope() ?? this, { dispatcher, isDefault });
  }
}

export function confineUndiciPackage(patches: Patches, global: typeof globalThis): void {
  const slots = new Map<PropertyKey, Slot>(DISPATCHER_SLOTS.map((key) => [key, new Slot()]));
  let isInUse = false;
  // The package fills the slot with `Object.defineProperty`, which passes a setter by. It always looks
  // first, so only test files that load it pay for this.
  const interceptDefinitions = (): void => {
    isInUse = true;
    const { defineProperty } = global.Object;
    const define = (target: object, key: PropertyKey, descriptor: PropertyDescriptor): object => {
      if (target !== global || !slots.has(key)) return defineProperty(target, key, descriptor);
      slots.get(key)!.set(descriptor.value as object);
      return target;
    };
    patches.set(global.Object, 'defineProperty', disguise(define, defineProperty));
  };
  for (const [key, slot] of slots) {
    patches.define(global, key, {
      get() {
        if (!isInUse) interceptDefinitions();
        return slot.get();
      },
      set: (dispatcher: object) => slot.set(dispatcher),
    });
  }
}
