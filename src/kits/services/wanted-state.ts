import { isDeepStrictEqual } from 'node:util';
import { checkSynchronous, refuse } from '../../support/validate';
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

/** Stands for a predicate in messages. */
export const PREDICATE_DESCRIPTION = 'a state that satisfies the predicate';

/** Where the callers of {@link stateTest} differ. */
interface StateRules {
  /** The call that was given the wanted state, for messages. */
  readonly caller: string;
  /** Whether the call takes this value, which is no function. */
  readonly accepts: (wanted: unknown) => boolean;
  readonly hasParts: (state: unknown, parts: object) => boolean;
}

/** `waitFor()` also runs where Jest's equality isn't at hand, so it compares parts by itself. */
export const WAIT_FOR_RULES: StateRules = {
  caller: 'waitFor()',
  accepts: (wanted) => typeof wanted === 'string' || typeof wanted === 'number' || isObject(wanted),
  hasParts: contains,
};

function isPredicate(wanted: unknown): wanted is (state: unknown) => unknown {
  return typeof wanted === 'function';
}

/** Tells whether a state is the wanted one. A node that has published nothing yet is in no state. */
export function stateTest(
  wanted: unknown,
  { caller, accepts, hasParts }: StateRules,
): (state: unknown) => boolean {
  if (isPredicate(wanted))
    return (state) =>
      state !== undefined && Boolean(checkSynchronous(`The predicate for ${caller}`, wanted(state)));
  if (!accepts(wanted)) refuse(`The state for ${caller}`, 'a status, an object or a predicate', wanted);
  if (isObject(wanted)) return (state) => state !== undefined && hasParts(state, wanted);
  return (state) => state === wanted || statusOf(state) === wanted;
}
