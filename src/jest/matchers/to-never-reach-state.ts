import type { MatcherContext } from 'expect';
import { checkMachineReaches, machineRunIn } from '../../kits/monitors/machines/checker';
import { type Moment, watchStates } from '../../checks/past-states';
import { checkNeverReaches } from '../../checks/reachability';
import { nodeSubject } from '../../checks/subjects';
import { Scenario } from '../../search/scenario';
import { Simulation } from '../../kits/simulation';
import { withinOf } from '../../sim/run/until';
import type { World } from '../../sim/run/world';
import { checkDuration, checkOptions, refuse } from '../../support/validate';
import { applyChecker, type MatcherResult } from './apply';
import { checkNoMore } from './arguments';
import { type StateExpectation, stateGoal } from './state-goal';

const name = 'toNeverReachState';

/** The same scenario, with `prepare` called before its body. */
function beginningWith(prepare: (world: World) => unknown, scenario: Scenario<unknown>): Scenario<unknown> {
  const definition = Scenario.definitionOf(scenario);
  return new Scenario({
    ...definition,
    body(sim, input) {
      prepare(Simulation.worldOf(sim));
      return definition.body(sim, input);
    },
  });
}

/** The type of `expect(…).toNeverReachState`. */
export interface ToNeverReachState<Result> {
  /** No node of the subject has been in the state, from the virtual time `since` on, and none gets there. */
  toNeverReachState<State = unknown>(
    expected: (state: State) => unknown,
    options?: { within?: number; since?: number },
  ): Result;
  /** The same, for a status or part of an object. */
  toNeverReachState(expected: StateExpectation, options?: { within?: number; since?: number }): Result;
}

/** @internal */
export function toNeverReachState(
  this: MatcherContext,
  received: unknown,
  expected: unknown,
  options: { within?: number; since?: number } = {},
  ...extra: unknown[]
): Promise<MatcherResult> {
  const watches = new WeakMap<World, () => Moment[]>();
  const watch = (world: World): unknown =>
    watches.set(world, watchStates(world.cluster, stateGoal(this, name, expected)));
  const subject =
    received instanceof Scenario ? beginningWith(watch, received as Scenario<unknown>) : received;
  return applyChecker({ context: this, name, received: subject, argument: 'expected' }, () => {
    checkNoMore(`${name}(expected, options)`, extra);
    const goal = stateGoal(this, name, expected);
    checkOptions(`${name}()`, options, ['within', 'since']);
    const within = withinOf(`${name}()`, { within: options.within });
    const since = options.since === undefined ? undefined : checkDuration('since', options.since);
    return async (trial) => {
      const watched = received instanceof Scenario ? watches.get(trial.world())?.() : undefined;
      const machineRun = machineRunIn(trial);
      if (!machineRun) {
        const nodes = nodeSubject(name, trial.subject, 'a property machine, ');
        return checkNeverReaches(nodes, goal, { within, since, watched });
      }
      if (since !== undefined)
        refuse('since', 'left out for a property machine (see monitor.reset())', since);
      const reached = await checkMachineReaches(name, machineRun, goal, { within, isHopedFor: false });
      return { ...reached, pass: !reached.pass && !reached.isEmpty };
    };
  });
}
