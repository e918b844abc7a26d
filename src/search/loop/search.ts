// The search loop. `plan.ts` says how many runs to make, and with which seeds. Each case is generated, or chosen
// by `planner.ts` if the scenario has a `faultSchedule`. `tally.ts` adds the runs up, for the verdict on a pass and
// for `summary.ts`, and `progress.ts` shows how far a long search is.

import realProcess from 'node:process';
import { currentHarness } from '../../sim/run/harness';
import { real } from '../../support/real';
import { formatNumber, plural } from '../../support/text';
import { generateCase } from '../cases';
import { causeOf, knownAs } from '../causes';
import { titleOf } from '../messages/causes';
import { type FailedOutcome, hasFailed } from '../findings';
import type { Definition, Property } from '../types';
import { limitsOf } from '../schedule/fault-schedule';
import { judgePass } from '../verdicts/pass';
import type { CaseSource, Effort, Method } from './methods';
import { type SearchPlan, seedInPlan } from './plan';
import { Planner } from './planner';
import { Progress } from './progress';
import type { SearchSession } from './session';
import { describeKnown, describeSummary } from './summary';
import { Tally } from './tally';

export interface SearchResult {
  readonly tally: Tally;
  /** What was tried. Only for a `faultSchedule`. */
  readonly effort?: Effort;
  /** Why the search showed nothing, or can't be called a pass, although no run failed. */
  readonly emptiness?: string;
}

/** Takes a run that failed, which is in the tally, and says whether the search goes on. */
type OnFailure = (failed: FailedOutcome, method: Method | undefined, tally: Tally) => Promise<boolean>;

/** The search starts from a run without faults. If that fails under this many seeds, it starts from a failed one. */
const CALM_ATTEMPTS = 3;
/** As in fast-check. */
const MAX_SKIPS_PER_RUN = 100;

function describeSkips(skips: number, { runs }: Tally): string {
  return (
    `fc.pre() skipped ${plural(skips, 'input')} and let ${formatNumber(runs)} through, which is no pass. ` +
    'Generate inputs that meet it.'
  );
}

function describeTimeout({ runs }: Tally, plan: SearchPlan): string {
  return (
    `The timeout that was set for this test ran out after ${formatNumber(runs)} of ${plural(plan.runs, 'run')}. ` +
    'None had failed, but that is no pass.\nRemove the timeout, since a search needs none, or raise it or lower runs.'
  );
}

/** Tries generated cases until `onFailure` has had enough, all are done, or the time that it was asked to last is up. */
export async function search(
  definition: Definition,
  property: Property,
  plan: SearchPlan,
  session: SearchSession,
  onFailure: OnFailure,
): Promise<SearchResult> {
  const label = currentHarness()?.testName ?? 'search';
  const tally = new Tally(plan.wantsSummary);
  const progress = new Progress(plan, session);
  const source: CaseSource = (seed, index) => generateCase(definition, seed, index);
  // Only a `faultSchedule` says which other schedules the scenario allows.
  const limits = limitsOf(definition.faults);
  const planner = limits?.maxFaults ? new Planner(source, limits, seedInPlan(plan, 0)) : undefined;
  const runs = new Map<Method, number>();
  let skips = 0;
  let calmFailures = 0;
  try {
    for (let index = 0; index < plan.runs + skips; index++) {
      if (session.isStopped) return { tally, emptiness: describeTimeout(tally, plan) };
      if (index > 0 && real.now() > session.endsAt) break;
      const seed = seedInPlan(plan, index);
      const planned = planner?.next(seed, index, plan.runs);
      const given = planned?.case ?? source(seed, index);
      const outcome = await property(given, {});
      if (outcome.failure?.isSkip) {
        if (++skips > MAX_SKIPS_PER_RUN * plan.runs) return { tally, emptiness: describeSkips(skips, tally) };
        continue;
      }
      if (outcome.failure?.kind === 'usage') {
        // A run that went back to an earlier one may no longer declare a node that its faults name.
        if (given.seed === seed) throw outcome.failure.error;
        index--;
        continue;
      }
      if (outcome.failure?.kind === 'timeout') return { tally, emptiness: describeTimeout(tally, plan) };
      tally.add(outcome);
      if (hasFailed(outcome)) {
        const pattern = knownAs(definition, outcome.failure);
        if (pattern) tally.noteKnown(pattern);
        else {
          tally.noteCause(causeOf(outcome), () => titleOf(outcome));
          progress.clear();
          if (!(await onFailure(outcome, planned?.method, tally))) return { tally };
        }
      }
      // More faults on top of a failed run would mostly fail the same way.
      if (!outcome.failure || (planned?.method === 'calm' && ++calmFailures >= CALM_ATTEMPTS))
        planned?.learn(outcome);
      if (planned) runs.set(planned.method, (runs.get(planned.method) ?? 0) + 1);
      progress.update(tally.runs);
    }
    return {
      tally,
      effort: planner && { runs, hasTriedAllSingles: planner.hasTriedAllSingles },
      emptiness: judgePass({ plan, tally, expectsFaults: planner !== undefined }),
    };
  } finally {
    progress.clear();
    if (plan.wantsSummary)
      realProcess.stderr.write(`${describeSummary(label, plan, tally, real.now() - session.startedAt)}\n`);
    else if (tally.known.size > 0) realProcess.stderr.write(`${describeKnown(label, tally)}\n`);
  }
}
