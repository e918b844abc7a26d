import realProcess from 'node:process';
import { real } from '../kernel/real';
import { formatNumber, printable } from '../kernel/text';
import { currentHarness } from '../simulation/harness';
import type { Budget } from './budget';
import { generateCase } from './cases';
import { limitsOf } from './fault-schedule';
import { type CaseSource, Guide } from './guide';
import { type SearchPlan, seedInPlan } from './plan';
import { Progress } from './progress';
import type { Case, Definition, Outcome, RunSettings } from './run';
import { describeSummary } from './summary';
import { Tally } from './tally';

/** A run that time ran out on is stuck, not just unlucky, if it had this many times the usual events. */
const STUCK_RATIO = 100;

/** Runs a case and judges it. Most properties do so with one run, `toBeDeterministic` with two. */
export type Property = (given: Case, settings: RunSettings) => Promise<Outcome>;

export interface SearchResult {
  readonly tally: Tally;
  /** The first run that failed. It is counted in the tally. */
  readonly failed?: Outcome;
  /** Time ran out before all runs were made. */
  readonly isCutShort: boolean;
  /** Why the search showed nothing, or can't be called a pass, although no run failed. */
  readonly emptiness?: string;
}

/** Tries generated cases until one fails, all are done, or time is up. */
export async function search(
  definition: Definition,
  property: Property,
  plan: SearchPlan,
  budget: Budget,
): Promise<SearchResult> {
  const label = currentHarness()?.testName ?? 'search';
  const tally = new Tally(plan.wantsSummary);
  const progress = new Progress(label, plan, budget);
  const source: CaseSource = (seed, index) => generateCase(definition, seed, index);
  // Only a `faultSchedule` says which other schedules would be fair.
  const limits = limitsOf(definition.faults);
  const guide = limits?.maxFaults ? new Guide(source, limits, seedInPlan(plan, 0)) : undefined;
  try {
    for (let index = 0; index < plan.runs; index++) {
      if (index > 0 && budget.hasPassed(budget.searchEnd)) {
        return { tally, isCutShort: plan.time === undefined, emptiness: tally.emptiness };
      }
      const seed = seedInPlan(plan, index);
      const given = guide ? guide.caseAt(seed, index) : source(seed, index);
      const outcome = await property(given, { realDeadline: budget.runDeadline() });
      if (outcome.failure?.kind === 'usage') {
        // A run that went back to an earlier one may no longer declare a node that its faults name.
        if (given.seed === seed) throw outcome.failure.error;
        index--;
        continue;
      }
      if (outcome.failure?.kind === 'timeout') {
        return { tally, isCutShort: true, emptiness: describeStuck(outcome, plan, tally) ?? tally.emptiness };
      }
      tally.add(outcome);
      if (outcome.failure) {
        budget.beginShrinking();
        return { tally, failed: outcome, isCutShort: false };
      }
      guide?.learn(outcome);
      progress.update(tally.runs);
    }
    return { tally, isCutShort: false, emptiness: tally.emptiness };
  } finally {
    progress.clear();
    for (const warning of tally.warnings) currentHarness()?.warn(warning);
    if (plan.wantsSummary)
      realProcess.stderr.write(`${describeSummary(label, plan, tally, real.now() - budget.startedAt)}\n`);
  }
}

function describeStuck(
  { case: { seed, faults }, failure, world }: Outcome,
  plan: SearchPlan,
  tally: Tally,
): string | undefined {
  const { message } = failure!.error;
  if (tally.runs === 0) return `No run was executed to its end, so nothing was checked.\n${message}`;
  if (!plan.isCampaign && world.kernel.steps < STUCK_RATIO * (tally.mostSteps + 1)) return undefined;
  const given = `Its case: ${printable(JSON.stringify({ seed, faults }))}`;
  return `Run ${formatNumber(tally.runs + 1)} never ended, though those before it did.\n${message}\n${given}`;
}
