// A wrapper around `node:assert` would become the call site, whose source `assert.ok` quotes. So these listen
// on the class of its errors, and on the look-up of its functions.

import assert from 'node:assert';
import type { Patches } from '../../node/patches';

export interface AssertListener {
  /** Code is about to call a function such as `assert.equal`. One that it took out earlier isn't heard. */
  onUse(): void;
  /** `error` gets its stack only afterwards. */
  onFailure(error: Error): void;
}

export function listenToAssert(patches: Patches, listener: AssertListener): void {
  const { AssertionError } = assert;
  const Parent = Object.getPrototypeOf(AssertionError) as new (...args: unknown[]) => Error;
  class HeardError extends Parent {
    constructor(...args: unknown[]) {
      super(...args);
      listener.onFailure(this);
    }
  }
  Object.setPrototypeOf(AssertionError, HeardError);
  patches.onUndo(() => void Object.setPrototypeOf(AssertionError, Parent));

  for (const owner of [assert, assert.strict]) {
    for (const name of Object.keys(owner).filter((key) => /^[a-z]/.test(key) && key !== 'strict')) {
      let value: unknown = Reflect.get(owner, name);
      patches.define(owner, name, {
        get: () => (listener.onUse(), value),
        set: (given: unknown) => (value = given),
      });
    }
  }
}
