import { AsyncResource } from 'node:async_hooks';
import { type Context, contexts, currentScope } from '../sim/kernel/scope';
import { disguise, type Patches } from './patches';

type Callback = (this: unknown, ...args: unknown[]) => unknown;

/**
 * Libraries bind a function to the context in which they load, to shed their callers' `AsyncLocalStorage`. That
 * would shed the simulation too: node-redis would set real timers. So a function that was bound outside a run
 * belongs to the node that calls it. `AsyncLocalStorage.bind` and `snapshot` come through here as well.
 */
export function installBoundContexts(patches: Patches): void {
  const original = Reflect.get(AsyncResource.prototype, 'bind') as Callback;
  function bind(this: unknown, fn: unknown, ...rest: unknown[]): unknown {
    if (typeof fn !== 'function') return original.call(this, fn, ...rest);
    const callback = fn as Callback;
    function enter(this: unknown, caller: Context | undefined, args: unknown[]): unknown {
      const isForeign = caller?.scope?.isActive && caller.scope.kernel !== currentScope()?.kernel;
      return isForeign ? contexts.run(caller, () => callback.apply(this, args)) : callback.apply(this, args);
    }
    const inner = original.call(this, enter, ...rest) as Callback;
    function bound(this: unknown, ...args: unknown[]): unknown {
      return inner.call(this, contexts.getStore(), args);
    }
    return Object.defineProperty(disguise(bound, inner), 'length', { value: callback.length });
  }
  patches.set(AsyncResource.prototype, 'bind', disguise(bind, original));
}
