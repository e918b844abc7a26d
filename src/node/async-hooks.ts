import asyncHooks, { type AsyncHook, type AsyncLocalStorage } from 'node:async_hooks';
import { currentScope } from '../sim/kernel/scope';
import { isLoadingShared } from './modules/loads';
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

/**
 * Before Node 24, each `AsyncLocalStorage` that was ever used does the same, and Jest makes one for each test file.
 * So one that a run makes is turned off after that run, and any other after its file.
 */
export function endStoragesWithRuns(patches: Patches): void {
  patches.construct([asyncHooks], 'AsyncLocalStorage', (args, construct) => {
    const storage = construct(...args) as AsyncLocalStorage<unknown>;
    const disable = (): void => storage.disable();
    const kernel = isLoadingShared() ? undefined : currentScope()?.kernel;
    if (kernel) kernel.onClose(disable);
    else patches.onUndo(disable);
    return storage;
  });
}
