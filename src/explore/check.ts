import { countFaults } from '../faults/types';
import { currentHarness } from '../simulation/harness';
import { Budget } from './budget';
import type { Definition, Outcome } from './run';
import { type Property, search, type SearchPlan } from './search';
import { shrink } from './shrink';
import { signatureOf } from './signature';
import type { Tally } from './tally';

const DEFAULT_RUNS = 100;
/** Outside a test there is no `jest --seed` to follow. */
const FALLBACK_SEED = Math.floor(Math.random() * 2 ** 31);

export interface Counterexample {
  /** The smallest failing run. */
  readonly outcome: Outcome;
  /** The faults in the schedule that first failed. */
  readonly faultsBefore: number;
  /** False if time ran out during shrinking. */
  readonly isFullyShrunk: boolean;
  /** False if the case passed when it was run again, so that the scenario isn't deterministic. */
  readonly repeats: boolean;
  /** The folder of its recording. */
  readonly recording?: string;
}

/** What a search found. */
export interface Findings {
  readonly plan: SearchPlan;
  readonly tally: Tally;
  readonly isCutShort: boolean;
  readonly counterexample?: Counterexample;
  /** Why the search showed nothing although no run failed. */
  readonly emptiness?: string;
}

/** Searches for a failing case, and shrinks it. Throws only on misuse. */
export async function check(
  definition: Definition,
  property: Property,
  options: Partial<SearchPlan> = {},
): Promise<Findings> {
  const harness = currentHarness();
  const budget = new Budget(harness);
  const plan = {
    seed: options.seed ?? definition.seed ?? harness?.seed ?? FALLBACK_SEED,
    runs: options.runs ?? definition.runs ?? DEFAULT_RUNS,
  };
  const { tally, failed, isCutShort, unfinished } = await search(definition, property, plan, budget);
  if (failed)
    return { plan, tally, isCutShort, counterexample: await minimise(definition, property, failed, budget) };
  const reason = tally.runs === 0 && unfinished ? `\n${unfinished.failure!.error.message}` : '';
  return { plan, tally, isCutShort, emptiness: tally.emptiness && tally.emptiness + reason };
}

async function minimise(
  definition: Definition,
  property: Property,
  failed: Outcome,
  budget: Budget,
): Promise<Counterexample> {
  const faultsBefore = countFaults(failed.case.faults);
  // What differs from run to run can't be told from what a smaller case changed.
  if (failed.failure!.kind === 'nondeterminism')
    return { outcome: failed, faultsBefore, isFullyShrunk: true, repeats: true };
  const { outcome, isComplete } = await shrink(failed, definition.input, async (candidate) => {
    if (budget.hasPassed(budget.shrinkEnd)) return undefined;
    const result = await property(candidate, { realDeadline: budget.shrinkEnd });
    return result.failure?.kind === 'timeout' ? undefined : result;
  });
  const again = await property(outcome.case, { isDetailed: true, realDeadline: budget.reportEnd });
  const isSame = again.failure !== undefined && signatureOf(again.failure) === signatureOf(outcome.failure!);
  const repeats = isSame || again.failure?.kind === 'timeout';
  return { outcome: isSame ? again : outcome, faultsBefore, isFullyShrunk: isComplete, repeats };
}
