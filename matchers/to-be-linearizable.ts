import type { MatcherContext } from 'expect';
import { checkLinearizable } from '../src/checkers/linearizability/check';
import { checkModel } from '../src/checkers/linearizability/history';
import { historyOf } from '../src/checkers/linearizability/subject';
import { Scenario } from '../src/explore/scenario';
import { checkCount, checkOptions } from '../src/kernel/validate';
import { applyChecker, type MatcherResult } from './apply';
import { checkNoMore } from './arguments';

const name = 'toBeLinearizable';

export function toBeLinearizable(
  this: MatcherContext,
  received: unknown,
  model: unknown,
  options: { budget?: number } = {},
  ...extra: unknown[]
): Promise<MatcherResult> {
  return applyChecker({ context: this, name, received, argument: 'model' }, () => {
    checkNoMore(`${name}(model, options)`, extra);
    const checked = checkModel(model);
    checkOptions(`${name}()`, options, ['budget']);
    if (options.budget !== undefined) checkCount('budget', options.budget, 1);
    return async (trial) =>
      checkLinearizable(await historyOf(trial, received instanceof Scenario), checked, options.budget);
  });
}
