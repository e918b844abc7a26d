import type { MatcherContext } from 'expect';
import { checkReaches } from '../src/checkers/reachability';
import { nodeSubject } from '../src/checkers/subjects';
import { withinOf } from '../src/simulation/until';
import { applyChecker, type MatcherResult } from './apply';
import { stateGoal } from './state-goal';

const name = 'toNeverReachState';

export function toNeverReachState(
  this: MatcherContext,
  received: unknown,
  expected: unknown,
  options?: { within?: number },
): Promise<MatcherResult> {
  return applyChecker({ context: this, name, received, argument: 'expected' }, () => {
    const goal = stateGoal(this, name, expected);
    const within = withinOf(`${name}()`, options);
    return async ({ subject }) => {
      const reached = await checkReaches(nodeSubject(name, subject), goal, within);
      return { ...reached, pass: !reached.pass && !reached.isEmpty };
    };
  });
}
