import type { Global } from '@jest/types';
import { NO_ENVIRONMENT } from '../node/advice';
import { scenario, type ScenarioBody } from '../kits/scenario';
import type { Scenario, ScenarioOptions } from '../search/scenario';
import type { Simulation } from '../kits/simulation';
import { UsageError } from '../support/errors';
import { checkRunnable, isList, refuse } from '../support/validate';
import { testGlobals } from './test-globals';

/** Declares a test that holds a scenario to `toHold()`. `timeout` is Jest's, in real milliseconds. */
export interface SimTestFunction {
  /** With the options of the scenario. */
  <Input = undefined>(
    name: string,
    options: ScenarioOptions<Input>,
    body: ScenarioBody<Input>,
    timeout?: number,
  ): void;
  /** One test for each row, named as by `test.each`. The body gets the row after `sim` and the input. */
  each<Row>(
    table: readonly Row[],
  ): <Input = undefined>(
    name: string,
    options: ScenarioOptions<Input> | ((row: Row) => ScenarioOptions<Input>),
    body: (sim: Simulation, input: Input, row: Row) => unknown,
    timeout?: number,
  ) => void;
}

/** {@link simTest} with its variants, which mean what they mean on `test`. */
export interface SimTest extends SimTestFunction {
  /** Runs only this test of the file, as `test.only` does. */
  readonly only: SimTestFunction;
  /** Skips the test, as `test.skip` does. */
  readonly skip: SimTestFunction;
  /** Passes if the search finds a failing run. */
  readonly failing: SimTestFunction;
}

interface Expectation {
  toHold(): Promise<void>;
  readonly not: Expectation;
}

function variant(mode?: 'only' | 'skip' | 'failing'): SimTestFunction {
  const globals = (): NonNullable<typeof testGlobals.current> => {
    if (!testGlobals.current) throw new UsageError(NO_ENVIRONMENT);
    return testGlobals.current;
  };
  const declare = (): Global.ItBase =>
    mode === 'only' || mode === 'skip' ? globals().test[mode] : globals().test;
  const hold = (subject: Scenario<never>): Promise<void> => {
    const expectation = globals().expect(subject) as unknown as Expectation;
    // Not `test.failing`, which would also be content with misuse or an empty search.
    return (mode === 'failing' ? expectation.not : expectation).toHold();
  };
  const simTest: SimTestFunction = (name, options, body, timeout) => {
    const subject = scenario(options, body) as Scenario<never>;
    declare()(name, () => hold(subject), timeout);
  };
  simTest.each = (table) => (name, options, body, timeout) => {
    if (!isList(table) || table.length === 0) refuse('The table', 'a list of at least one row', table);
    checkRunnable("A scenario's body", body);
    for (const row of table) {
      const rowOptions = typeof options === 'function' ? options(row) : options;
      const withRow = (sim: Simulation, input: never): unknown => body(sim, input, row);
      // `toHold` looks in a body's text for an `expect`.
      withRow.toString = () => body.toString();
      const subject = scenario(rowOptions as ScenarioOptions<never>, withRow);
      declare().each([row] as unknown[][])(name, () => hold(subject), timeout);
    }
  };
  return simTest;
}

/**
 * A test, a scenario and `toHold()` in one.
 *
 * @example
 * simTest('one leader a term', { faults: faultSchedule() }, (sim) => {
 *   const nodes = ['a', 'b', 'c'].map((name) => sim.node(name, startReplica));
 *   sim.invariant('one leader', () => leadersOf(nodes).length <= 1);
 * });
 */
export const simTest: SimTest = Object.assign(variant(), {
  only: variant('only'),
  skip: variant('skip'),
  failing: variant('failing'),
});
