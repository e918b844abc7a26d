import type fc from 'fast-check';
import { checkRounds } from '../sim/faults/kinds/none';
import { checkFaults } from '../sim/faults/registry';
import { avalanche, mixNumber } from '../support/hash';
import { generatorFor, isArbitrary } from './arbitrary';
import type { Case, Definition } from './types';
import { limitsOf } from './schedule/fault-schedule';
import { asUnused } from './stateful-inputs';
import { faultListOf, scheduleIn } from './schedule/fault-list';
import { checkDuration, checkName, isList, refuse } from '../support/validate';
import type { Fault } from '../sim/faults/types';

/** What a user may write for a case: its own fields, and the others of a failure that `check()` returned. */
export const CASE_FIELDS =
  'seed faults until silenced together input error faultsBefore recording report'.split(' ');

/** A case, with what fast-check needs to shrink its input. */
export interface GeneratedCase extends Case {
  readonly inputValue?: fc.Value<unknown>;
  /** The run of the search that it was generated for, which a later run may have gone back to. */
  readonly index: number;
}

export function isGenerated(given: Case): given is GeneratedCase {
  return 'index' in given;
}

/** The seed of a search's run. Consecutive numbers never collide, so shards can't overlap. */
export function seedOfRun(searchSeed: number, index: number): number {
  return (avalanche(mixNumber(1, searchSeed)) + index) >>> 0;
}

/** The case for a seed. `index` makes early runs lean toward small and extreme inputs, as fast-check does. */
export function generateCase({ faults, input }: Definition, seed: number, index: number): GeneratedCase {
  if (!isArbitrary(faults) && !input) return { seed, index, ...scheduleIn(faults), input: undefined };
  const random = generatorFor(avalanche(seed) | 0);
  const bias = 2 + Math.floor(Math.log10(index + 1));
  const inputValue = input?.generate(random, bias);
  const value = asUnused(inputValue?.value);
  if (!isArbitrary(faults)) return { seed, index, ...scheduleIn(faults), input: value, inputValue };
  // The clones of an `fc.gen` input draw from `random` later, and must find it as the input left it.
  const generated = faults.generate(input ? random.clone() : random, bias).value;
  const checked = limitsOf(faults) ? { faults: generated } : scheduleIn(checkFaults(generated));
  return { seed, index, ...checked, input: value, inputValue };
}

/** The case that a user wrote. Faults and input that are left out are generated from the seed. */
export function writtenCase(definition: Definition, given: Partial<Case> & { seed: number }): Case {
  const { seed, faults, until, silenced = [], together } = given;
  if (!isList(silenced)) refuse('silenced', 'a list of names', silenced);
  const generated = generateCase(definition, seed, 0);
  const list = [
    ...(faults === undefined ? faultListOf(generated) : checkFaults(faults)),
    ...silenced.map((by): Fault => ({ kind: 'none', by: checkName('Each of silenced', by) })),
    ...(until === undefined ? [] : [{ kind: 'none', until: checkDuration('until', until) } as const]),
    ...(together === undefined
      ? []
      : [{ kind: 'none', together: checkRounds('together', together) } as const]),
  ];
  return { seed, ...scheduleIn(list), input: 'input' in given ? given.input : generated.input };
}
