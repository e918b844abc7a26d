import { checkLinearizable } from '../../checks/linearizability/check';
import { checkModel, type Model, type Operation } from '../../checks/linearizability/history';
import { hasOnlyWrites } from '../../checks/linearizability/models';
import { historyOf } from '../../checks/linearizability/subject';
import { currentScope } from '../../sim/kernel/scope';
import { Scenario } from '../../search/scenario';
import { World } from '../../sim/run/world';
import { checkCount, checkOptions } from '../../support/validate';
import { checkerMatcher } from './apply';

const name = 'toBeLinearizable';

/** The type of `expect(…).toBeLinearizable`. */
export interface ToBeLinearizable<Result> {
  /**
   * The history, a list of operations or a recorder, has a legal sequential order. If `budget` steps of
   * search don't tell, it is undecided and fails, with `.not` too.
   */
  toBeLinearizable<State, Input, Output>(
    model: Model<State, Input, Output>,
    options?: { budget?: number },
  ): Result;
}

/** @internal */
export const toBeLinearizable = checkerMatcher(
  name,
  ['model', 'options'],
  ({ received }, model: unknown, options: { budget?: number } = {}) => {
    const checked = checkModel(model);
    checkOptions(`${name}()`, options, ['budget']);
    if (options.budget !== undefined) checkCount('budget', options.budget, 1);
    return async (trial) => {
      const history = await historyOf(trial, received instanceof Scenario);
      const verdict = checkLinearizable(history, checked, options.budget);
      // A plain list needs no simulation, and this must not start one.
      const kernel = currentScope()?.kernel;
      if (kernel && verdict.pass && hasOnlyWrites(checked, history as Operation[])) {
        World.of(kernel)?.unchecked.addIfAlways(
          `${name}: only writes`,
          `${name}(): no call that reads got an answer, and writes alone fit any order.`,
        );
      }
      return verdict;
    };
  },
);
