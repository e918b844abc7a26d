import type { Failure } from '../sim/kernel/failure';
import type { CaseOrigin } from '../report/recording/types';
import type { Contrast } from '../report/story/types';
import type { Outcome } from './types';
import type { Effort, Method } from './loop/methods';
import type { SearchPlan } from './loop/plan';
import type { Tally } from './loop/tally';

/** The outcome of a run that failed. */
export interface FailedOutcome extends Outcome {
  readonly failure: Failure;
}

export function hasFailed(outcome: Outcome): outcome is FailedOutcome {
  return outcome.failure !== undefined;
}

/** A sign that runs of a scenario affect each other. */
export interface Dependence {
  /** A case changed its verdict. Otherwise only its course changed, and the failure may still be real. */
  readonly changesVerdict: boolean;
  readonly evidence: string;
  /** Lines that name the modules whose variables a run changes. */
  readonly suspects?: readonly string[];
}

/** A failure, with all that its report needs. */
export interface Counterexample {
  /** The smallest failing run. */
  readonly outcome: FailedOutcome;
  /** Where the case came from. */
  readonly source: 'search' | 'lastFailure' | 'example' | 'replay';
  /** How the search chose the run that first failed. */
  readonly method?: Method;
  readonly origin?: CaseOrigin;
  /** The faults in the schedule that first failed. */
  readonly faultsBefore: number;
  /** False if shrinking was cut short. */
  readonly isFullyShrunk: boolean;
  /** Set if the scenario's runs were seen to affect each other. */
  readonly dependence?: Dependence;
  /** How the same seed ran without the faults. */
  readonly contrast?: Contrast;
  /** The folder of its recording. */
  readonly recording?: string;
  /** Why its recording couldn't be written. */
  readonly whyUnsaved?: string;
}

/** One of the different failures of a search that keeps going. */
export interface Cause {
  /** From `causeOf`. */
  readonly key: string;
  readonly counterexample: Counterexample;
  /** As of the run that first met it. */
  readonly report: string;
}

/** What a search found. */
export interface Findings {
  readonly plan: SearchPlan;
  readonly tally: Tally;
  /** What a search of a `faultSchedule` tried, if it found nothing. */
  readonly effort?: Effort;
  readonly counterexample?: Counterexample;
  /** Under `keepGoing`. The first is that of `counterexample`. */
  readonly causes?: readonly Cause[];
  /** Why the search showed nothing although no run failed. */
  readonly emptiness?: string;
  /** Under FAULTLINE_REPLAY: whether the run kept to the recording. */
  readonly comparison?: string;
}
