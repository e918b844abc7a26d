import { isDeepStrictEqual } from 'node:util';
import { checkSynchronous, refuse } from '../support/validate';
import { isObject, statusOf } from './machine';

/** A status, some fields of a state (asymmetric matchers work), or a predicate. */
export type WantedState<State> = string | number | Partial<State> | ((state: State) => unknown);

function contains(actual: unknown, wanted: unknown): boolean {
  if (!isObject(wanted)) return Object.is(actual, wanted);
  if (typeof wanted.asymmetricMatch === 'function')
    return (wanted as { asymmetricMatch(value: unknown): boolean }).asymmetricMatch(actual);
  if (!isObject(actual)) return false;
  if (Array.isArray(wanted)) {
    if (!Array.isArray(actual) || actual.length !== wanted.length) return false;
  } else if (Object.prototype.toString.call(wanted) !== '[object Object]') {
    return isDeepStrictEqual(actual, wanted);
  }
  return Object.entries(wanted).every(([key, value]) => contains(actual[key], value));
}

export function stateTest(wanted: unknown): (state: unknown) => boolean {
  if (typeof wanted === 'string' || typeof wanted === 'number') return (state) => statusOf(state) === wanted;
  if (isObject(wanted)) return (state) => contains(state, wanted);
  if (typeof wanted !== 'function')
    refuse('The state for waitFor()', 'a status, an object or a predicate', wanted);
  const predicate = wanted as (state: unknown) => unknown;
  return (state) => Boolean(checkSynchronous('The predicate for waitFor()', predicate(state)));
}
