import { Scenario } from '../../search/scenario';
import type { Definition, Property } from '../../search/types';
import { withinOf } from '../../sim/run/until';
import { refuse } from '../../support/validate';
import { type MatcherCall, type MatcherResult, searchScenario, tracked } from './apply';
import { checkNoMore } from './arguments';

/** What the matchers of `sim.together` share. They make runs of their own, so they need a scenario. */
export function judgeActions(
  call: MatcherCall,
  [options, ...extra]: readonly unknown[],
  propertyOf: (definition: Definition, within: number) => Property,
): Promise<MatcherResult> {
  const { name, received } = call;
  return tracked(call, () => {
    if (!(received instanceof Scenario))
      refuse(`The subject of ${name}()`, 'a scenario whose body calls sim.together()', received);
    checkNoMore(`${name}(options)`, extra);
    const within = withinOf(`${name}()`, options as { within?: number } | undefined);
    return searchScenario(call, (definition) => propertyOf(definition, within));
  });
}
