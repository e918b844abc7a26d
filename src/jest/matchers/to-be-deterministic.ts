import type { MatcherContext } from 'expect';
import { checkSearchOptions, Scenario } from '../../search/scenario';
import { determinism } from '../../search/verdicts/determinism';
import { checkOptions, refuse } from '../../support/validate';
import { type MatcherResult, searchScenario, tracked } from './apply';
import { checkNoMore } from './arguments';

/** The type of `expect(…).toBeDeterministic`. */
export interface ToBeDeterministic<Result> {
  /** Two runs of each seed of a scenario give the same events and states. The options override its own. */
  toBeDeterministic(options?: { runs?: number; seed?: number }): Result;
}

/** @internal */
export function toBeDeterministic(
  this: MatcherContext,
  received: unknown,
  options: { runs?: number; seed?: number } = {},
  ...extra: unknown[]
): Promise<MatcherResult> {
  const call = { context: this, name: 'toBeDeterministic', received };
  return tracked(call, () => {
    if (!(received instanceof Scenario)) {
      refuse(
        'The subject of toBeDeterministic()',
        'a scenario, because only that can be run twice',
        received,
      );
    }
    checkNoMore('toBeDeterministic(options)', extra);
    checkOptions('toBeDeterministic()', options, ['runs', 'seed']);
    checkSearchOptions(options);
    const definition = Scenario.definitionOf(received as Scenario<unknown>);
    const { runs = definition.runs, seed = definition.seed } = options;
    return searchScenario({ ...call, received: new Scenario({ ...definition, runs, seed }) }, determinism);
  });
}
