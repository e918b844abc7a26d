// Whether a search in which no run failed may be called a pass.

import { describePass } from '../messages/report';
import type { SearchPlan } from '../loop/plan';
import type { Tally } from '../loop/tally';

/** In fewer, chance alone may leave every fault without effect. */
const RUNS_TO_EXPECT_A_FAULT = 20;

interface EndedSearch {
  readonly plan: SearchPlan;
  readonly tally: Tally;
  /** Its schedules came from a `faultSchedule` that allows some. */
  readonly expectsFaults: boolean;
}

/** Returns why it is no pass, if it isn't. */
export function judgePass(search: EndedSearch): string | undefined {
  const { tally, expectsFaults } = search;
  if (tally.emptiness !== undefined) return tally.emptiness;
  if (expectsFaults && tally.faultCount === 0 && tally.runs >= RUNS_TO_EXPECT_A_FAULT)
    return `${describePass(search)} Do the schedule's kinds and duration fit the scenario?`;
  return undefined;
}
