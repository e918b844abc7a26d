// Work that touches nothing shared. It starts at the call, as in Node, which checks and copies the
// arguments then; only its result waits for a turn.

import crypto from 'node:crypto';
import { outsideSimulation } from '../../sim/kernel/scope';
import type { Patches, Virtual } from '../patches';
import { countComputations } from './start-up';
import { type Callback, callBack, intercept, promiseOf } from './turns';

const CRYPTO_FUNCTIONS = [
  'argon2',
  'checkPrime',
  'decapsulate',
  'diffieHellman',
  'encapsulate',
  'generateKey',
  'generateKeyPair',
  'generatePrime',
  'hkdf',
  'pbkdf2',
  'scrypt',
  'sign',
  'verify',
];

function withCallback(type: string): Virtual {
  return (scope, args, real) => {
    const place = args.findLastIndex((argument) => typeof argument === 'function');
    if (place < 0) return real(...args);
    let finish!: (results: unknown[]) => void;
    const finished = new Promise<unknown[]>((resolve) => (finish = resolve));
    outsideSimulation(() => real(...args.with(place, (...results: unknown[]) => finish(results))));
    return callBack(
      scope,
      type,
      (done) => finished.then((results) => done(...results)),
      args[place] as Callback,
    );
  };
}

function withPromise(type: string): Virtual {
  return (scope, args, real) => {
    const started = outsideSimulation(() => real(...args)) as Promise<unknown>;
    // It may reject before its turn, or never get one.
    started.catch(() => undefined);
    return promiseOf(scope, type, () => started);
  };
}

export function installComputations(patches: Patches, global: typeof globalThis): void {
  for (const name of CRYPTO_FUNCTIONS) {
    intercept(patches, crypto, name, withCallback(`crypto.${name}`));
    countComputations(patches, crypto, name);
  }
  const subtle = Object.getPrototypeOf(crypto.webcrypto.subtle) as object;
  for (const name of Object.keys(subtle)) {
    intercept(patches, subtle, name, withPromise(`subtle.${name}`));
    countComputations(patches, subtle, name, true);
  }
  // Node has none under --jitless.
  const wasm = (Reflect.get(global, 'WebAssembly') ?? {}) as object;
  for (const name of ['compile', 'instantiate']) {
    intercept(patches, wasm, name, withPromise(`WebAssembly.${name}`));
    countComputations(patches, wasm, name, true);
  }
}
