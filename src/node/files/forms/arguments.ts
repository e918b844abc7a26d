import type { Scope } from '../../../sim/kernel/scope';
import { codedError } from '../../../support/errors';

export type Callback = (...results: unknown[]) => unknown;

/** Options may be left out, or be just an encoding. */
export function optionsIn<T extends object>(given: unknown): Partial<T> & { encoding?: string } {
  if (typeof given === 'string') return { encoding: given } as never;
  return typeof given === 'object' && given !== null ? given : {};
}

/** Calls back, as the last of `args` asks, with the outcome of `work`. */
export function callBackWith(args: readonly unknown[], work: () => Promise<unknown>): void {
  const callback = args.at(-1);
  if (typeof callback !== 'function')
    throw codedError('ERR_INVALID_ARG_TYPE', 'The "cb" argument must be of type function.', TypeError);
  // Out of the promise, so that what the callback throws is an uncaught error.
  work().then(
    (value) => process.nextTick(callback, null, ...(value === undefined ? [] : [value])),
    (error) => process.nextTick(callback, error),
  );
}

/** A function of `fs` as it is on simulated files. `real` is what it stands in for. */
export type Replacement = (scope: Scope, args: unknown[], real: (...args: unknown[]) => unknown) => unknown;
