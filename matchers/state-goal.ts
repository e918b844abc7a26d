import type { MatcherContext } from 'expect';
import type { StateGoal } from '../src/checkers/reachability';
import { show } from '../src/kernel/text';
import { checkSynchronous, refuse } from '../src/kernel/validate';

export function stateGoal(context: MatcherContext, matcher: string, expected: unknown): StateGoal {
  if (typeof expected === 'function') {
    const predicate = expected as (state: unknown) => unknown;
    // A node that has published nothing yet is in no state.
    const matches = (state: unknown): boolean =>
      state !== undefined && Boolean(checkSynchronous(`The predicate for ${matcher}()`, predicate(state)));
    return { description: 'a state that satisfies the predicate', matches };
  }
  if (expected === undefined)
    refuse(`The state for ${matcher}()`, 'a status, an object or a predicate', expected);
  if (typeof expected !== 'object' || expected === null) {
    const matches = (state: unknown): boolean =>
      state === expected || (state as { status?: unknown } | null | undefined)?.status === expected;
    return { description: show(expected), matches };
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
