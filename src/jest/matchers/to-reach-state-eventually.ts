import type { MatcherContext } from 'expect';
import { checkMachineReaches, machineRunIn } from '../../kits/monitors/machines/checker';
import { checkReaches } from '../../checks/reachability';
import { nodeSubject } from '../../checks/subjects';
import { Scenario } from '../../search/scenario';
import { withinOf } from '../../sim/run/until';
import { applyChecker, type MatcherResult } from './apply';
import { checkNoMore } from './arguments';
import { type StateExpectation, stateGoal } from './state-goal';

const name = 'toReachStateEventually';

/** The type of `expect(…).toReachStateEventually`. */
export interface ToReachStateEventually<Result> {
  /** The subject gets to the state. For a list or `sim`: every node that is up, at once. */
  toReachStateEventually<State = unknown>(
    expected: (state: State) => unknown,
    options?: { within?: number },
  ): Result;
  /** The same, for a status or part of an object. */
  toReachStateEventually(expected: StateExpectation, options?: { within?: number }): Result;
}

/** @internal */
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
    // On a scenario, `.not` hopes for a failing run, and doubts about a pass would be beside the point.
    const isHopedFor = !this.isNot || received instanceof Scenario;
    return (trial) => {
      const machineRun = machineRunIn(trial);
      if (machineRun) return checkMachineReaches(name, machineRun, goal, { within, isHopedFor });
      const nodes = nodeSubject(name, trial.subject, 'a property machine, ');
      return checkReaches(nodes, goal, { within, isHopedFor });
    };
  });
}
