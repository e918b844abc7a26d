import asyncHooks, { type AsyncHook } from 'node:async_hooks';
import type { Patches } from './patches';

/**
 * A hook that a boot makes, as cls-hooked and tracers do, ends with that boot. Otherwise each boot of a search
 * would add to the cost of every later promise, and keep its modules in memory.
 */
export function endHooksWithBoots(patches: Patches): void {
  patches.forward(asyncHooks, 'createHook', (scope, args, create) => {
    const hook = create(...args) as AsyncHook;
    if (scope.node === undefined) return hook;
    const disable = (): void => void hook.disable();
    scope.onEnd(disable);
    scope.kernel.onClose(disable);
    return hook;
  });
}
