import { types } from 'node:util';
import type { MatcherContext } from 'expect';
import type { StateGoal } from '../src/checkers/past-states';
import { show } from '../src/support/text';
import { checkSynchronous, isThenable, refuse } from '../src/support/validate';

/**
 * The state to look for: a status (the state itself, or its `status` field), part of an object, in which
 * asymmetric matchers work, or a predicate.
 */
export type StateExpectation<State = unknown> =
  string | number | boolean | object | ((state: State) => unknown);

/**
 * Checks what a state matcher was told to look for.
 * @internal
 */
export function stateGoal(context: MatcherContext, matcher: string, expected: unknown): StateGoal {
  if (typeof expected === 'function') {
    const predicate = expected as (state: unknown) => unknown;
    // A node that has published nothing yet is in no state.
    const matches = (state: unknown): boolean =>
      state !== undefined && Boolean(checkSynchronous(`The predicate for ${matcher}()`, predicate(state)));
    return { description: 'a state that satisfies the predicate', matches };
  }
  // As parts of an object, a RegExp and a promise would match every object and no text.
  if (expected === undefined || types.isRegExp(expected) || isThenable(expected))
    refuse(`The state for ${matcher}()`, 'a status, an object or a predicate', expected);
  if (typeof expected !== 'object' || expected === null) {
    const matches = (state: unknown): boolean =>
      state === expected || (state as { status?: unknown } | null | undefined)?.status === expected;
    const misfit = (state: unknown): string | undefined =>
      typeof state === 'object' && state !== null && !('status' in state)
        ? `${show(expected)} is compared with a state or its status, but ${show(state)} has no status. Give part of the object, or a predicate.`
        : undefined;
    return { description: show(expected), matches, misfit };
  }
  const { iterableEquality, subsetEquality, stringify } = context.utils;
  const testers = [...context.customTesters, iterableEquality, subsetEquality];
  return {
    get description() {
      return stringify(expected);
    },
    matches: (state) => state !== undefined && context.equals(state, expected, testers),
  };
}
