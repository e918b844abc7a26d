import { runInThisContext } from 'node:vm';
import { currentScope } from '../../../sim/kernel/scope';
import { deferUntilSimulation, type Patches } from '../../patches';

const ERROR_CLASSES = [
  'Error',
  'TypeError',
  'RangeError',
  'SyntaxError',
  'URIError',
  'ReferenceError',
  'EvalError',
  'AggregateError',
] as const;

type Realm = typeof globalThis;

/** In a simulation, makes the errors of `other` instances of the classes of `own`. */
function acceptErrors(patches: Patches, own: Realm, other: Realm): void {
  const isInstance = Function.prototype[Symbol.hasInstance];
  const counterparts = new Map<unknown, unknown>(ERROR_CLASSES.map((name) => [own[name], other[name]]));
  // Subclasses inherit this, and get only the ordinary test.
  patches.set(own.Error, Symbol.hasInstance, function (this: unknown, value: unknown): boolean {
    if (isInstance.call(this, value)) return true;
    const counterpart = counterparts.get(this);
    return counterpart !== undefined && isInstance.call(counterpart, value) && currentScope() !== undefined;
  });
}

/**
 * Node's core modules live outside Jest's sandbox, where `Error` is another class. Code on either side that tests
 * `error instanceof Error`, as `emit('error')` does, would then take a path that it never takes in production.
 */
export function installErrorClasses(patches: Patches, global: Realm): void {
  const outer = runInThisContext('globalThis') as Realm;
  acceptErrors(patches, global, outer);
  deferUntilSimulation(() => acceptErrors(patches, outer, global));
}
