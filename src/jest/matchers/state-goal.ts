import { types } from 'node:util';
import type { MatcherContext } from 'expect';
import type { StateGoal } from '../../checks/past-states';
import { isObject } from '../../kits/services/machine';
import { PREDICATE_DESCRIPTION, stateTest } from '../../kits/services/wanted-state';
import { show } from '../../support/text';
import { isThenable } from '../../support/validate';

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
  const { iterableEquality, subsetEquality, stringify } = context.utils;
  const testers = [...context.customTesters, iterableEquality, subsetEquality];
  const matches = stateTest(expected, {
    caller: `${matcher}()`,
    // As parts of an object, a RegExp and a promise would match every object and no text.
    accepts: (value) => value !== undefined && !types.isRegExp(value) && !isThenable(value),
    hasParts: (state, parts) => context.equals(state, parts, testers),
  });
  if (typeof expected === 'function') return { expected, description: PREDICATE_DESCRIPTION, matches };
  if (isObject(expected)) {
    return {
      expected,
      get description() {
        return stringify(expected);
      },
      matches,
    };
  }
  const misfit = (state: unknown): string | undefined =>
    isObject(state) && !('status' in state)
      ? `${show(expected)} is compared with a state or its status, but ${show(state)} has no status. Give part of the object, or a predicate.`
      : undefined;
  return { expected, description: show(expected), matches, misfit };
}
