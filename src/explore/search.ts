import type { Budget } from './budget';
import { generateCase, seedOfRun } from './cases';
import type { Case, Definition, Outcome, RunSettings } from './run';
import { Tally } from './tally';

/** Runs a case and judges it. Most properties do so with one run, `toBeDeterministic` with two. */
export type Property = (given: Case, settings: RunSettings) => Promise<Outcome>;

export interface SearchPlan {
  readonly seed: number;
  readonly runs: number;
}

export interface SearchResult {
  readonly tally: Tally;
  /** The first run that failed. It is counted in the tally. */
  readonly failed?: Outcome;
  /** Time ran out before all runs were made. */
  readonly isCutShort: boolean;
  /** The run that was under way then. */
  readonly unfinished?: Outcome;
}

/** Tries generated cases until one fails, all are done, or time is up. */
export async function search(
  definition: Definition,
  property: Property,
  { seed, runs }: SearchPlan,
  budget: Budget,
): Promise<SearchResult> {
  const tally = new Tally();
  for (let index = 0; index < runs; index++) {
    if (index > 0 && budget.hasPassed(budget.searchEnd)) return { tally, isCutShort: true };
    const given = generateCase(definition, seedOfRun(seed, index), index);
    const outcome = await property(given, { realDeadline: budget.shrinkEnd });
    if (outcome.failure?.kind === 'timeout') return { tally, isCutShort: true, unfinished: outcome };
    if (outcome.failure?.kind === 'usage') throw outcome.failure.error;
    tally.add(outcome);
    if (outcome.failure) return { tally, failed: outcome, isCutShort: false };
  }
  return { tally, isCutShort: false };
}
