import { checkMachineReaches, machineRunIn } from '../../kits/monitors/machines/checker';
import { checkReaches } from '../../checks/reachability';
import { nodeSubject } from '../../checks/subjects';
import { Scenario } from '../../search/scenario';
import { withinOf } from '../../sim/run/until';
import { checkerMatcher } from './apply';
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
export const toReachStateEventually = checkerMatcher(
  name,
  ['expected', 'options'],
  ({ context, received }, expected: unknown, options?: { within?: number }) => {
    const goal = stateGoal(context, name, expected);
    const within = withinOf(`${name}()`, options);
    // On a scenario, `.not` hopes for a failing run, and doubts about a pass would be beside the point.
    const isHopedFor = !context.isNot || received instanceof Scenario;
    return (trial) => {
      const machineRun = machineRunIn(trial);
      if (machineRun) return checkMachineReaches(name, machineRun, goal, { within, isHopedFor });
      const nodes = nodeSubject(name, trial.subject, 'a property machine, ');
      return checkReaches(nodes, goal, { within, isHopedFor });
    };
  },
);
