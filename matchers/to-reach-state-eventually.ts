import type { MatcherContext } from 'expect';
import { checkWalkReaches, walkIn } from '../src/checkers/machines';
import { checkReaches } from '../src/checkers/reachability';
import { nodeSubject } from '../src/checkers/subjects';
import { Scenario } from '../src/scenario/scenario';
import { withinOf } from '../src/simulation/until';
import { applyChecker, type MatcherResult } from './apply';
import { checkNoMore } from './arguments';
import { stateGoal } from './state-goal';

const name = 'toReachStateEventually';

export function toReachStateEventually(
  this: MatcherContext,
  received: unknown,
  expected: unknown,
  options?: { within?: number },
  ...extra: unknown[]
): Promise<MatcherResult> {
  return applyChecker({ context: this, name, received, argument: 'expected' }, () => {
    checkNoMore(`${name}(expected, options)`, extra);
    const goal = stateGoal(this, name, expected);
    const within = withinOf(`${name}()`, options);
    // On a scenario, `.not` hopes for a failing run, and a warning about a pass would be beside the point.
    const isHopedFor = !this.isNot || received instanceof Scenario;
    return (trial) => {
      const walk = walkIn(trial);
      return walk
        ? checkWalkReaches(name, walk, { ...goal, expected }, { within, isHopedFor })
        : checkReaches(nodeSubject(name, trial.subject, 'a property machine, '), goal, {
            within,
            isHopedFor,
          });
    };
  });
}
