// Jest has no hook for an `expect` that is called, is counted or fails. Wrapping `expect` would miss the
// copies that files already hold, and move the stack frames by which inline snapshots are found. So
// these listen on what every call touches: the class of its errors, and the matchers' shared state.

import type { Expect } from 'expect';

export interface ExpectListener {
  /** `blank` was made for an assertion that may yet fail. Its stack is that of the call. */
  onCall(blank: Error): void;
  /** `isBlank` tells that `onCall` was given this very error. */
  onFailure(error: Error, isBlank: boolean): void;
}

/** Tells `listener` of each call of `expect` and each failure, in their async context. */
export function listenToExpect(expect: Expect, listener: ExpectListener): void {
  const AssertionError = assertionErrorOf(expect);
  if (!AssertionError) return;
  // Jest either makes its error with the message, or makes it early and assigns the message later.
  class HeardError extends Error {
    constructor(message?: string) {
      super(message);
      if (message === undefined) listener.onCall(this);
      else listener.onFailure(this, false);
    }
  }
  Object.setPrototypeOf(AssertionError, HeardError);
  Object.defineProperty(AssertionError.prototype, 'message', {
    configurable: true,
    get: () => '',
    set(this: Error, value: unknown) {
      Object.defineProperty(this, 'message', { value, configurable: true, enumerable: true, writable: true });
      listener.onFailure(this, true);
    },
  });
}

/** The runner's `expect` is a private copy of the package, so only an error leads to its class. */
function assertionErrorOf(expect: Expect): Error['constructor'] | undefined {
  try {
    // Refused at once, and not counted as an assertion.
    void expect('no promise').resolves.toBeDefined();
  } catch (error) {
    if (error instanceof Error && error.constructor !== Error) return error.constructor;
  }
  return undefined;
}

/**
 * Has each of `keys` in the matchers' state read and written in the object that `storeOf` gives for the
 * running code. It is handed the shared values, for code that has none of its own.
 */
export function redirectState<State extends object>(
  state: State,
  keys: readonly (keyof State)[],
  storeOf: (shared: State) => State,
  onWrite: (key: keyof State) => void,
): void {
  const shared = { ...state };
  for (const key of keys) {
    Object.defineProperty(state, key, {
      configurable: true,
      enumerable: true,
      get: () => storeOf(shared)[key],
      set: (value: State[keyof State]) => {
        storeOf(shared)[key] = value;
        onWrite(key);
      },
    });
  }
}
