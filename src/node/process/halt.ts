// A process that has exited runs nothing more. Its timers and sockets end with its scope, but ticks and promise jobs
// are in queues that all nodes share.

import { currentScope } from '../../sim/kernel/scope';
import { deferUntilSimulation, disguise, type Forwarded, type Patches, type Virtual } from '../patches';
import { hasExited, jestsProcess } from './processes';

let arePromisesHalted = false;

const queueUnlessExited: Virtual = (scope, args, real) => {
  const [job, ...rest] = args;
  if (scope.node === undefined || typeof job !== 'function') return real(...args);
  return real((...given: unknown[]) => hasExited(scope) || (job as Forwarded)(...given), ...rest);
};

export function installJobs(patches: Patches, global: typeof globalThis): void {
  deferUntilSimulation(() => {
    patches.forward(jestsProcess, 'nextTick', queueUnlessExited);
    patches.forward(global, 'queueMicrotask', queueUnlessExited);
  });
}

/**
 * From now on, an exited boot's `then` and `await` wait for good. V8 has no way to take back a job that is queued.
 * It also takes slower paths for all promises once their prototype has changed, so this waits for the first exit.
 */
export function haltPromisesOfExitedBoots(): void {
  if (arePromisesHalted) return;
  arePromisesHalted = true;
  // The global may be a library's class.
  const prototype = Object.getPrototypeOf((async () => {})()) as object;
  const Native = prototype.constructor as PromiseConstructor;
  const original = Reflect.get(prototype, 'then') as Forwarded;
  function then(this: unknown, ...args: unknown[]): unknown {
    if (!hasExited(currentScope())) return original.apply(this, args);
    // The dead boot's rejections go unreported, but this promise may be another's.
    void original.call(this, undefined, () => undefined);
    return new Native(() => undefined);
  }
  Object.defineProperty(prototype, 'then', { value: disguise(then, original) });
  Object.defineProperty(prototype, 'constructor', {
    // `await` calls `then` only on a promise of another class.
    get: () => (hasExited(currentScope()) ? undefined : Native),
    set(this: object, value: unknown) {
      Object.defineProperty(this, 'constructor', { value, writable: true, configurable: true });
    },
  });
}
