// Real work ends when the machine pleases, so each piece takes a turn in the event queue, and the
// clock stands still until the turn is over. A crash takes the node's turns away; a pause delays them.

import { AsyncLocalStorage } from 'node:async_hooks';
import { failureFrom } from '../../sim/kernel/failure';
import { Task } from '../../sim/kernel/queue';
import { CapturedContext, outsideSimulation, type Scope } from '../../sim/kernel/scope';
import type { Patches, Virtual } from '../patches';
import { runState } from '../state';

export type Callback = (...args: unknown[]) => unknown;

/** Past this many in a row each turn takes 1 ms, so that a loop of them can't starve a timer. */
export const FREE_TURNS = 10_000;

/** Set for the code that loads a module on behalf of `import()`, which has its turn already. */
export const moduleLoads = new AsyncLocalStorage<{ isLoading: boolean; end(): void }>();

/** Whose real work is under way. That work is outside any scope. */
export const currentTurn: { scope?: Scope } = {};

/** Runs `action` as an event of `scope`, in the async context of this call. */
export function takeTurn(scope: Scope, type: string, action: () => void): void {
  const { kernel } = scope;
  const { trace } = kernel;
  const { cause } = trace;
  const context = new CapturedContext();
  const run = (): void => {
    trace.cause = cause;
    trace.cause = trace.record('io', scope.node, { type });
    context.runInAsyncScope(action);
  };
  const task = new Task(scope, run, undefined);
  kernel.schedule(task, 0);
  if (task.chain <= FREE_TURNS) return;
  kernel.cancel(task);
  kernel.schedule(task, 1, true);
}

/** In its turn, does `work` on real time, and hands the outcome to the code that asked for it. */
export function perform<T>(
  scope: Scope,
  type: string,
  work: () => T | PromiseLike<T>,
  onValue: (value: T) => unknown,
  onError: (error: unknown) => unknown,
): void {
  const { kernel } = scope;
  takeTurn(scope, type, () => {
    const release = kernel.hold();
    const deliver =
      <A>(listener: (outcome: A) => unknown) =>
      (outcome: A): void => {
        currentTurn.scope = undefined;
        try {
          if (scope.isActive) listener(outcome);
        } catch (error) {
          kernel.fail(failureFrom(error, scope.node));
        }
        release();
      };
    const begin = (): T | PromiseLike<T> => {
      currentTurn.scope = scope;
      return work();
    };
    const outcome = outsideSimulation(() => (runState(kernel).lastTurn ?? Promise.resolve()).then(begin));
    runState(kernel).lastTurn = outcome.then(deliver(onValue), deliver(onError));
  });
}

/** {@link perform}, as a promise. */
export function promiseOf<T>(scope: Scope, type: string, work: () => T | PromiseLike<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    perform(scope, type, work, resolve, reject);
  });
}

/** {@link perform}, for work that ends by calling `done`. `callback` gets the same arguments. */
export function callBack(
  scope: Scope,
  type: string,
  work: (done: Callback) => unknown,
  callback: Callback,
): void {
  const finished = (): Promise<unknown[]> => new Promise((resolve) => work((...results) => resolve(results)));
  perform(scope, type, finished, (results) => callback(...results), callback);
}

/** Like `patches.forward`, but it passes over a function that this version of Node lacks. */
export function intercept(patches: Patches, target: object, key: PropertyKey, virtual: Virtual): void {
  patches.forwardIfPresent(target, key, (scope, args, real, self) =>
    moduleLoads.getStore()?.isLoading ? real(...args) : virtual(scope, args, real, self),
  );
}
