// Where shrinking looks for another way to its failure, once no fault can be taken from the one it has.

import { countFaults, type Fault, isChanceFault } from '../../faults/types';
import { seedOfRun } from '../cases';
import type { Draws } from '../schedule/draws';
import { generateFaults } from '../schedule/generate-faults';
import { asSingles, type GeneratedKind, type ScheduleLimits } from '../schedule/schedule-limits';
import { type CaseSource, Guide } from '../search/guided/guide';
import type { Draft, Trials } from './drafts';
import { Detours } from './fault-substitutions';

/** Few bugs need more faults, so a failure that has more is probably a long way round. */
const FEW_FAULTS = 4;

export interface Clues {
  /** The failure while its dice still rolled. */
  readonly coarse: Draft;
  /** The one to beat. */
  readonly draft: Draft;
  readonly smallerInputs: readonly Draft['inputValue'][];
  /** Unset unless the faults came from a `faultSchedule`. */
  readonly limits: ScheduleLimits | undefined;
}

/** Makes one run, and gives it if it fails the same way. */
export type Guess = () => Promise<Draft | undefined>;

function thinned(faults: readonly Fault[], factor: number): Fault[] {
  return faults.map((fault) =>
    fault.kind === 'loss' ? { ...fault, probability: fault.probability * factor } : fault,
  );
}

export function guesserFor(trials: Trials, clues: Clues, draws: Draws): Guess {
  const { coarse, draft, smallerInputs } = clues;
  const nextSeed = (): number => seedOfRun(coarse.outcome.case.seed, trials.runs);
  const rollAgain: Guess = () =>
    trials.try(coarse, { seed: nextSeed(), faults: thinned(coarse.faults, draws.pick([0.25, 0.5, 1])) });
  if (!clues.limits) return rollAgain;

  const count = countFaults(draft.faults);
  const kinds = asSingles(clues.limits.kinds);
  const limits = { ...clues.limits, kinds, maxFaults: count - 1 };
  const frame = { ...draft.frame, until: undefined };

  const detours = new Detours(draft.outcome, draft.faults, limits, draws);
  const takeDetour: Guess = () => {
    const { faults, improvise, isElsewhere } = detours.next();
    if (!isElsewhere) return trials.try(draft, { faults, improvise, frame });
    const inputValue =
      smallerInputs.length > 0 && draws.chance(0.4) ? draws.pick(smallerInputs) : draft.inputValue;
    return trials.try(draft, { faults, improvise, frame, seed: nextSeed(), inputValue });
  };

  const searchWith = (some: readonly GeneratedKind[]): Guess => {
    const few = { ...limits, kinds: some, maxFaults: Math.min(count - 1, FEW_FAULTS) };
    const source: CaseSource = (seed, index) => ({
      seed,
      index,
      input: undefined,
      faults: generateFaults(few, draws),
    });
    const guide = new Guide(source, few, nextSeed());
    let runs = 0;
    return async () => {
      const { seed, faults, improvise } = guide.caseAt(nextSeed(), runs++);
      const found = await trials.try(draft, { seed, faults, improvise, frame });
      if (trials.passed) guide.learn(trials.passed);
      return found;
    };
  };
  const suspects = kinds.filter((kind) => draft.faults.some((fault) => fault.kind === kind));

  // Dice that gave a long way would give another, and shrinking it would use up the budget.
  const hasGoodDice = count <= FEW_FAULTS && coarse.faults.some(isChanceFault);
  const hasDice = hasGoodDice || draft.faults.some(({ by }) => by !== undefined);
  const guesses = [
    { guess: rollAgain, weight: hasDice ? 1 : 0 },
    { guess: takeDetour, weight: count > FEW_FAULTS ? 4 : 12 },
    { guess: searchWith(kinds), weight: 3 },
    { guess: searchWith(suspects), weight: suspects.length > 0 ? 8 : 0 },
  ];
  return () => draws.weighted(guesses).guess();
}
