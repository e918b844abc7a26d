// Where shrinking looks for another case with the same failure, once no fault can be taken from the one it has.

import { WEIGHTS } from '../../sim/faults/search-weights';
import { kindOf } from '../../sim/faults/registry';
import type { Draws } from '../../sim/faults/search/draws';
import { type Fault, isChanceFault } from '../../sim/faults/types';
import { seedOfRun } from '../cases';
import type { Outcome } from '../types';
import { generateFaults } from '../schedule/blind-faults';
import { asSingles, lastsUntil, type GeneratedKind, type ScheduleLimits } from '../schedule/schedule-limits';
import { Coverage } from '../guided/coverage';
import { FaultWindow } from '../loop/fault-window';
import type { CaseSource, Fresh, PlannedRun } from '../loop/methods';
import { Planner } from '../loop/planner';
import { Sweep } from '../sweep/sweep';
import type { FailingCase, Trials } from './trials';
import { Substitutions } from './fault-substitutions';

const { fewFaults } = WEIGHTS.alternatives;

export interface ShrinkState {
  /** The failure before its random faults were rewritten as single ones. */
  readonly original: FailingCase;
  /** The one to beat. */
  readonly current: FailingCase;
  readonly smallerInputs: readonly FailingCase['inputValue'][];
  /** Unset unless the faults came from a `faultSchedule`. */
  readonly limits: ScheduleLimits | undefined;
}

/** Makes one run, and gives it if it fails the same way. */
export type TryAlternative = () => Promise<FailingCase | undefined>;

function withRarerLosses(faults: readonly Fault[], factor: number): Fault[] {
  return faults.map((fault) => kindOf(fault).thinned?.(fault, factor) ?? fault);
}

/** The ways to look for a case with fewer faults. */
export interface Alternatives {
  /** A new seed, a substitution, or a run of a new search. */
  readonly tryAny: TryAlternative;
  /** Mostly the next single fault under the failure's own seed, while there are any. */
  readonly trySingle: TryAlternative;
}

export function alternativesTo(trials: Trials, state: ShrinkState, draws: Draws): Alternatives {
  const { original, current, smallerInputs } = state;
  const nextSeed = (): number => seedOfRun(original.outcome.case.seed, trials.runs);
  const reseed: TryAlternative = () =>
    trials.try(original, {
      seed: nextSeed(),
      faults: withRarerLosses(original.faults, draws.coin() ? 1 : draws.fraction()),
    });
  if (!state.limits) return { tryAny: reseed, trySingle: reseed };

  const count = current.faults.length;
  const kinds = asSingles(state.limits.kinds);
  const allowed = { ...state.limits, kinds, maxFaults: count - 1 };
  const used = allowed.isOpenEnded ? Math.ceil(endOfEffects(current.outcome)) : 0;
  const limits = { ...allowed, duration: Math.max(allowed.duration, used) };

  const substitutions = new Substitutions(current.outcome.world.cluster, current.faults, limits, draws);
  const substitute: TryAlternative = () => {
    const { faults, until, improvise, needsNewSeed } = substitutions.next();
    if (!needsNewSeed) return trials.try(current, { faults, until, improvise });
    const inputValue =
      smallerInputs.length > 0 && draws.coin() ? draws.pick(smallerInputs) : current.inputValue;
    return trials.try(current, { faults, until, improvise, seed: nextSeed(), inputValue });
  };

  // An early fault may only have turned the run's luck, such as which writes a crash keeps.
  const lastUnderNewSeed: TryAlternative = () =>
    trials.try(current, { seed: nextSeed(), faults: current.faults.slice(-draws.integer(1, count - 1)) });

  // The other faults may only have brought about a race, which some seeds have by themselves.
  const byChance = original.faults.filter(isChanceFault);
  const hasBothSorts = byChance.length > 0 && byChance.length < original.faults.length;
  const chanceAlone: TryAlternative = () =>
    trials.try(original, {
      seed: nextSeed(),
      faults: byChance,
      until: undefined,
      silenced: current.silenced,
    });

  const tryPlanned = async ({
    case: { seed, faults, until, improvise },
    learn,
  }: PlannedRun): ReturnType<TryAlternative> => {
    const found = await trials.try(current, { seed, faults, until, improvise });
    if (trials.passed) learn(trials.passed);
    return found;
  };

  // Under the failure's own seed, whose timing is known to allow it.
  const { seed: ownSeed } = current.outcome.case;
  const calm: Fresh = () => ({ seed: ownSeed, index: 0, input: undefined, faults: [] });
  const one = { ...allowed, maxFaults: 1 };
  const sweep = new Sweep(one, new FaultWindow(one), new Coverage(one, ownSeed), nextSeed());
  const sweepOn: TryAlternative = () => {
    const planned = sweep.survey(calm) ?? sweep.single();
    return planned ? tryPlanned(planned) : tryAny();
  };

  const searchWith = (some: readonly GeneratedKind[]): TryAlternative => {
    const few = { ...limits, isOpenEnded: undefined, kinds: some, maxFaults: Math.min(count - 1, fewFaults) };
    const source: CaseSource = (seed, index) => ({
      seed,
      index,
      input: undefined,
      faults: generateFaults(few, draws),
    });
    const planner = new Planner(source, few, nextSeed());
    let runs = 0;
    return () => tryPlanned(planner.next(nextSeed(), runs++));
  };
  const sameKinds = kinds.filter((kind) => current.faults.some((fault) => fault.kind === kind));

  const firstKinds = state.limits.kinds.filter((kind) =>
    original.faults.some((fault) => fault.kind === kind),
  );

  // Random faults that hit many messages would do so again, and shrinking that would use up the budget.
  const hasFewRandomHits = count <= fewFaults && original.faults.some(isChanceFault);
  const isWorthReseeding = hasFewRandomHits || current.faults.some(({ by }) => by !== undefined);
  const hasMany = count > fewFaults;
  const ways = [
    substitute,
    sweepOn,
    // The kinds that the failure has are the likeliest to cause it again.
    searchWith(sameKinds.length > 0 ? sameKinds : kinds),
    // With many faults left, the first failure was a poor start. Another of its kind mostly shrinks further.
    ...(hasMany ? [searchWith(firstKinds.length > 0 ? firstKinds : kinds)] : [lastUnderNewSeed]),
    ...(hasBothSorts ? [chanceAlone] : []),
  ];
  const longShots = [searchWith(kinds), ...(isWorthReseeding ? [reseed] : [])];
  const tryAny: TryAlternative = () => draws.pick([...ways, draws.pick(longShots)])();
  return { tryAny, trySingle: sweepOn };
}

/** When the last fault that took effect was over. */
function endOfEffects({ effects }: Outcome): number {
  const own = effects.filter(({ fault }) => fault.by === undefined);
  return own.reduce((last, { time, fault }) => Math.max(last, lastsUntil(fault, time)), 0);
}
