import type { Kernel } from '../../sim/kernel/kernel';
import { refuse } from '../../support/validate';
import type { StoreNode } from './store-node';

/** Finds what is behind a started store that is handed back to us, as `replicaOf` is. */
export class Started<Inside extends { readonly store: StoreNode }> {
  readonly #insides = new WeakMap<object, Inside>();

  /** `expected` describes such a store, for errors. */
  constructor(private readonly expected: string) {}

  add<Face extends object>(face: Face, inside: Inside): Face {
    this.#insides.set(face, inside);
    return face;
  }

  find(option: string, face: object, kernel: Kernel): Inside {
    const inside = this.#insides.get(face);
    if (inside?.store.kernel === kernel) return inside;
    return refuse(option, `what start() resolved with in this run, for ${this.expected}`, face);
  }
}
