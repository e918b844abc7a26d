import { runInThisContext } from 'node:vm';
import { currentScope } from '../../../kernel/scope';
import type { Patches } from '../../patches';

const ERROR_CLASSES = ['Error', 'TypeError', 'RangeError', 'AggregateError'] as const;

/**
 * Node's core modules make their errors outside Jest's sandbox, where `Error` is another class. Code
 * that tests `error instanceof Error` would then take a path that it never takes in production.
 */
export function installErrorClasses(patches: Patches, global: typeof globalThis): void {
  const isInstance = Function.prototype[Symbol.hasInstance];
  const outer = new Map<unknown, unknown>(
    ERROR_CLASSES.map((name) => [global[name], runInThisContext(name)]),
  );
  // Subclasses inherit this, and get only the ordinary test.
  patches.set(global.Error, Symbol.hasInstance, function (this: unknown, value: unknown): boolean {
    if (isInstance.call(this, value)) return true;
    const counterpart = outer.get(this);
    return counterpart !== undefined && isInstance.call(counterpart, value) && currentScope() !== undefined;
  });
}
