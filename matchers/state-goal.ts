import type { MatcherContext } from 'expect';
import { checkWalkReaches, walkIn } from '../src/checkers/machines';
import { checkReaches } from '../src/checkers/reachability';
import { nodeSubject } from '../src/checkers/subjects';
import type { Checker } from '../src/checkers/verdict';
import { show } from '../src/kernel/text';
import { checkSynchronous, refuse } from '../src/kernel/validate';
import { withinOf } from '../src/simulation/until';

interface Goal {
  readonly description: string;
  readonly matches: (state: unknown) => boolean;
}

function stateGoal(context: MatcherContext, matcher: string, expected: unknown): Goal {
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

/** Checks the arguments of a state matcher. The checker passes if its subject gets to the state. */
export function reaching(
  context: MatcherContext,
  matcher: string,
  expected: unknown,
  options: { within?: number } | undefined,
): Checker {
  const goal = stateGoal(context, matcher, expected);
  const within = withinOf(`${matcher}()`, options);
  return (trial) => {
    const walk = walkIn(trial);
    return walk
      ? checkWalkReaches(matcher, walk, { ...goal, expected }, within)
      : checkReaches(nodeSubject(matcher, trial.subject, 'a property machine, '), goal, within);
  };
}
