import process from 'node:process';
import { bootProcessOf } from '../node/process/processes';
import { failureFrom } from '../sim/kernel/failure';
import { currentScope, type Scope } from '../sim/kernel/scope';
import type * as WorldModule from '../sim/run/world';

type Listener = (error: unknown, detail: unknown) => void;

/** A node's warning goes to its log and its listeners. */
function claimWarning(warning: unknown): boolean {
  const { name, message, code } = warning as NodeJS.ErrnoException;
  // Node gives each of its own deprecations once, which would set one run apart from the rest.
  const boot = /^DEP\d+$/.test(String(code)) ? undefined : bootProcessOf(currentScope());
  if (!boot) return false;
  process.stderr.write(`(node:${boot.layer.pid}) ${code ? `[${code}] ` : ''}${name}: ${message}\n`);
  boot.announce('warning', warning);
  return true;
}

/**
 * Sends errors and warnings that escape from simulated code to that code's run, and all others to Jest's own
 * handlers. Node calls these listeners in the async context of the error. Returns the way to stop.
 */
export function routeUncaughtErrors(load: (id: string) => unknown): () => void {
  const emitter: NodeJS.EventEmitter = process;
  const owners = new WeakMap<object, Map<unknown, unknown>>();
  const rejectors = new WeakMap<object, Scope>();

  const claimException = (error: unknown): boolean => {
    const scope = currentScope();
    if (scope?.isActive) scope.kernel.fail(failureFrom(error, scope.node));
    return scope !== undefined;
  };
  const claimRejection = (reason: unknown, promise: unknown): boolean => {
    const scope = currentScope();
    if (!scope) return false;
    if (scope.node !== undefined && scope.isActive) {
      scope.kernel.fail(failureFrom(reason, scope.node, promise));
      rejectors.set(promise as object, scope);
    }
    // The test's own code may look at a promise long after it was rejected, in virtual time.
    const { World } = load('../sim/run/world') as typeof WorldModule;
    const waiting = World.of(scope.kernel)?.unhandledRejections;
    if (scope.node === undefined && !waiting) return !scope.isActive;
    owners.set(promise as object, scope.node === undefined ? waiting!.set(promise, reason) : new Map());
    return true;
  };
  const claimHandled = (promise: unknown): boolean => {
    owners.get(promise as object)?.delete(promise);
    bootProcessOf(rejectors.get(promise as object))?.announce('rejectionHandled', promise);
    return owners.has(promise as object);
  };

  const restores = Object.entries({
    uncaughtException: claimException,
    unhandledRejection: claimRejection,
    rejectionHandled: claimHandled,
    warning: claimWarning,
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
