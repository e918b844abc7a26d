// Sockets, clients and streams that are made outside a simulation outlive its runs, and need care when a run uses
// them. All pass through `EventEmitter.init`, also those of the readable-stream package.

import { EventEmitter } from 'node:events';
import { type Context, contexts, currentScope } from '../sim/kernel/scope';
import { Origin } from './network/outside/origin';
import { deferUntilSimulation, disguise, type Forwarded, type Patches } from './patches';

/** The list of new emitters is swept when it has grown by this many. */
const SWEEP_EVERY = 1_000;

const births = new WeakMap<object, { origin: Origin; home: Context | undefined }>();

/** Where an emitter was made, if that was outside a simulation. */
export function originOutside(emitter: object): Origin | undefined {
  return births.get(emitter)?.origin;
}

/** Hands each such emitter to the `adopters` as the next simulation starts, when its constructor is done. */
export function watchOutsideEmitters(
  patches: Patches,
  adopters: readonly ((emitter: object, origin: Origin, home: Context | undefined) => void)[],
): void {
  let fresh: WeakRef<object>[] = [];
  let isInstalled = true;
  const adoptAll = (): void => {
    for (const emitter of fresh.splice(0).flatMap((weak) => weak.deref() ?? [])) {
      const { origin, home } = births.get(emitter)!;
      for (const adopt of adopters) adopt(emitter, origin, home);
    }
  };
  const init = Reflect.get(EventEmitter, 'init') as Forwarded;
  function noteBirth(this: object, ...args: unknown[]): unknown {
    if (isInstalled && !currentScope() && !births.has(this)) {
      births.set(this, { origin: new Origin(), home: contexts.getStore() });
      if (fresh.length === 0) deferUntilSimulation(adoptAll);
      if (fresh.push(new WeakRef(this)) % SWEEP_EVERY === 0) fresh = fresh.filter((weak) => weak.deref());
    }
    return init.apply(this, args);
  }
  Reflect.set(EventEmitter, 'init', disguise(noteBirth, init));
  patches.onUndo(() => {
    isInstalled = false;
    // `node:domain` wraps it too, once for the whole process.
    if (Reflect.get(EventEmitter, 'init') === noteBirth) Reflect.set(EventEmitter, 'init', init);
  });
}
