// Whether a search in which no run failed may be called a pass.

import { currentHarness } from '../../simulation/harness';
import { formatNumber, printable } from '../../support/text';
import { describePass } from '../report/report';
import type { Outcome } from '../run-case';
import type { SearchPlan } from '../search/plan';
import type { Tally } from '../search/tally';

/** A run that time ran out on is stuck, not just unlucky, if it had this many times the usual events. */
const STUCK_RATIO = 100;
/** With this many, it may be. */
const SUSPECT_RATIO = 3;
/** In fewer, chance alone may leave every fault without effect. */
const RUNS_TO_EXPECT_A_FAULT = 20;
/** A search fails if time allowed less than this share of its runs. */
const SMALL_SHARE = 0.25;

interface EndedSearch {
  readonly plan: SearchPlan;
  readonly tally: Tally;
  readonly isCutShort: boolean;
  /** Its schedules came from a `faultSchedule` that allows some. */
  readonly expectsFaults: boolean;
  /** The run that time ran out in. */
  readonly unfinished: Outcome | undefined;
}

function isLonger({ world }: Outcome, { mostSteps }: Tally, ratio: number): boolean {
  return world.kernel.steps >= ratio * (mostSteps + 1);
}

function describeCase({ case: { seed, faults } }: Outcome): string {
  return `Its case: ${printable(JSON.stringify({ seed, faults }))}`;
}

function describeStuck({ plan, tally, unfinished }: EndedSearch): string | undefined {
  if (!unfinished?.failure) return undefined;
  const { message } = unfinished.failure.error;
  if (tally.runs === 0) return `No run was executed to its end, so nothing was checked.\n${message}`;
  if (!plan.isCampaign && !isLonger(unfinished, tally, STUCK_RATIO)) return undefined;
  const run = `Run ${formatNumber(tally.runs + 1)}`;
  return `${run} never ended, though those before it did.\n${message}\n${describeCase(unfinished)}`;
}

/** Returns why it is no pass, if it isn't. */
export function judgePass(search: EndedSearch): string | undefined {
  const { plan, tally, isCutShort, expectsFaults, unfinished } = search;
  const emptiness = describeStuck(search) ?? tally.emptiness;
  if (emptiness !== undefined) return emptiness;
  const covered = describePass(search);
  if (unfinished && isLonger(unfinished, tally, SUSPECT_RATIO))
    return `Time ran out in a run that was far longer than those before it. ${describeCase(unfinished)}`;
  if (expectsFaults && tally.faultCount === 0 && tally.runs >= RUNS_TO_EXPECT_A_FAULT)
    return `${covered} Do the schedule's kinds and duration fit the scenario?`;
  const shortness = `The search stopped at the test's time limit. ${covered} Give the test more time, or lower runs.`;
  if (isCutShort && tally.runs < plan.runs * SMALL_SHARE) return shortness;
  if (isCutShort) currentHarness()?.warn(shortness);
  return undefined;
}
