import { AsyncResource } from 'node:async_hooks';
import { type Context, contexts, currentScope } from '../sim/kernel/scope';
import { disguise, type Forwarded, type Patches } from './patches';

/**
 * Libraries bind a function to the context in which they load, to shed their callers' `AsyncLocalStorage`. That
 * would shed the simulation too: node-redis would set real timers. So a function that was bound outside a run
 * belongs to the node that calls it. `AsyncLocalStorage.bind` and `snapshot` come through here as well.
 */
export function installBoundContexts(patches: Patches): void {
  patches.wrap(AsyncResource.prototype, 'bind', ([fn, ...rest], bind) => {
    if (typeof fn !== 'function') return bind(fn, ...rest);
    const callback = fn as Forwarded;
    function enter(this: unknown, caller: Context | undefined, args: unknown[]): unknown {
      const isForeign = caller?.scope?.isActive && caller.scope.kernel !== currentScope()?.kernel;
      return isForeign ? contexts.run(caller, () => callback.apply(this, args)) : callback.apply(this, args);
    }
    const inner = bind(enter, ...rest) as Forwarded;
    function bound(this: unknown, ...args: unknown[]): unknown {
      return inner.call(this, contexts.getStore(), args);
    }
    return Object.defineProperty(disguise(bound, inner), 'length', { value: callback.length });
  });
}
