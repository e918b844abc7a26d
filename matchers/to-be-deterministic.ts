import type { MatcherContext } from 'expect';
import { determinism } from '../src/explore/determinism';
import { Scenario } from '../src/explore/scenario';
import { refuse } from '../src/kernel/validate';
import { type MatcherResult, searchScenario, tracked } from './apply';

export function toBeDeterministic(this: MatcherContext, received: unknown): Promise<MatcherResult> {
  const call = { context: this, name: 'toBeDeterministic', received };
  return tracked(call, () => {
    if (!(received instanceof Scenario)) {
      refuse(
        'The subject of toBeDeterministic()',
        'a scenario, because only that can be run twice',
        received,
      );
    }
    return searchScenario(call, determinism);
  });
}
