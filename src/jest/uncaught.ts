import process from 'node:process';
import { failureFrom } from '../kernel/failure';
import { currentScope } from '../kernel/scope';
import type * as WorldModule from '../simulation/world';

type Listener = (error: unknown, detail: unknown) => void;

/**
 * Sends errors that escape from simulated code to that code's run, and all others to Jest's own
 * handlers. Node calls these listeners in the async context of the error. Returns the way to stop.
 */
export function routeUncaughtErrors(load: (id: string) => unknown): () => void {
  const emitter: NodeJS.EventEmitter = process;
  const owners = new WeakMap<object, Map<unknown, unknown>>();

  const claimException = (error: unknown): boolean => {
    const scope = currentScope();
    if (scope?.isActive) scope.kernel.fail(failureFrom(error, scope.node));
    return scope !== undefined;
  };
  const claimRejection = (reason: unknown, promise: unknown): boolean => {
    const scope = currentScope();
    if (!scope) return false;
    if (scope.node !== undefined && scope.isActive) {
      scope.kernel.fail(failureFrom(reason, scope.node, 'Unhandled rejection'));
    }
    // The test's own code may look at a promise long after it was rejected, in virtual time.
    const { World } = load('../simulation/world') as typeof WorldModule;
    const waiting = World.of(scope.kernel)?.unhandledRejections;
    if (scope.node === undefined && !waiting) return !scope.isActive;
    owners.set(promise as object, scope.node === undefined ? waiting!.set(promise, reason) : new Map());
    return true;
  };
  const claimHandled = (promise: unknown): boolean => {
    owners.get(promise as object)?.delete(promise);
    return owners.has(promise as object);
  };

  const restores = Object.entries({
    uncaughtException: claimException,
    unhandledRejection: claimRejection,
    rejectionHandled: claimHandled,
  }).map(([event, claim]) => {
    const others = emitter.rawListeners(event) as Listener[];
    const route: Listener = (error, detail) => {
      if (!claim(error, detail)) for (const other of others) other(error, detail);
    };
    emitter.removeAllListeners(event).on(event, route);
    return () => {
      if (!emitter.listeners(event).includes(route)) return;
      emitter.off(event, route);
      for (const other of others) emitter.on(event, other);
    };
  });
  return () => {
    for (const restore of restores) restore();
  };
}
