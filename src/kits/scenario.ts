import { defineScenario, type Scenario, type ScenarioOptions } from '../search/scenario';
import { Simulation } from './simulation';

/** Sets up one run. What it returns is the subject of the matcher; by default that is `sim`. */
export type ScenarioBody<Input = undefined> = (sim: Simulation, input: Input) => unknown;

/**
 * Declares a scenario. Give it to a matcher to search for a failing run.
 *
 * @example
 * const cluster = scenario({ faults: faultSchedule() }, (sim) => {
 *   for (const name of ['a', 'b', 'c']) sim.node(name, startReplica);
 * });
 * test('the replicas agree', () => expect(cluster).toAgreeOnOrder());
 */
export function scenario<Input = undefined>(
  options: ScenarioOptions<Input>,
  body: ScenarioBody<Input>,
): Scenario<Input> {
  return defineScenario(options, body, (world) => new Simulation(() => world));
}
