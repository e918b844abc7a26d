// The failing cases that shrinking works on, and the one way in which it tries another.

import type fc from 'fast-check';
import { WEIGHTS } from '../../sim/faults/search-weights';
import type { Schedule } from '../../sim/faults/types';
import { MAX_PENDING } from '../../sim/kernel/limits';
import { getOrMake } from '../../support/maps';
import { signatureOf } from '../failure-signature';
import { type FailedOutcome, hasFailed } from '../findings';
import type { Case, Outcome } from '../types';
import { workOf } from './work';

/** Runs a case. `undefined` means that shrinking must stop. */
export type Attempt = (candidate: Case) => Promise<Outcome | undefined>;

/** Whether a run that fails in the same place may stand in for the one that is being shrunk. */
export type Accepts = (smaller: FailedOutcome) => boolean;

export class ShrinkingStopped extends Error {}

/** A failing case, as the schedule that is being shrunk. */
export interface FailingCase extends Schedule {
  /** Its input, with what fast-check needs to shrink it. */
  readonly inputValue: fc.Value<unknown> | undefined;
  readonly outcome: FailedOutcome;
}

export type Changes = Partial<Omit<FailingCase, 'outcome'> & Pick<Case, 'seed' | 'improvise'>>;

function eventsOf({ failure, world }: Outcome): number {
  const isStopped = failure?.kind === 'endless' || failure?.kind === 'limit';
  // Timers that never fired left no events.
  const events = failure?.identity === 'pending' ? MAX_PENDING : world.kernel.trace.count;
  return isStopped ? events * WEIGHTS.shrink.costOfStoppedRuns : events;
}

/** Tells the cases of one input apart, whatever the order of their faults and fields. */
function keyOf(current: FailingCase, changes: Changes): string {
  const { faults, until, silenced = [], together } = { ...current, ...changes };
  const sorted = faults.map((fault) => JSON.stringify(Object.entries(fault).sort())).sort();
  return JSON.stringify([changes.seed ?? current.outcome.case.seed, sorted, until, silenced, together]);
}

/** Tries changes to failing cases. A change counts only if the case still fails the same way. */
export class Trials {
  /** What to report if time runs out now. */
  best: FailedOutcome;
  /** The last run, if it passed. */
  passed: Outcome | undefined;
  runs = 0;
  /** By `workOf`. */
  work = 0;
  /** Those of runs that had to be stopped count several times. */
  #events = 0;
  /** By input, the cases that `firstOf` has tried in vain. */
  readonly #refused = new Map<FailingCase['inputValue'], Set<string>>();
  readonly #attempt: Attempt;
  readonly #signature: string;
  readonly #accepts: Accepts;
  /** Once other faults are gone, the nth message may be one that is sent after the schedule is over. */
  readonly #lastFaultTime: number;

  constructor(failed: FailedOutcome, attempt: Attempt, accepts: Accepts, lastFaultTime: number) {
    this.#accepts = accepts;
    this.#lastFaultTime = lastFaultTime;
    this.best = failed;
    this.#attempt = attempt;
    this.#signature = signatureOf(failed.failure);
  }

  /** The case with the first of these changes that keeps its failure, or else as it is. It runs no case twice. */
  async firstOf(current: FailingCase, candidates: readonly Changes[]): Promise<FailingCase> {
    for (const changes of candidates) {
      const { inputValue } = { ...current, ...changes };
      const refused = getOrMake(this.#refused, inputValue, () => new Set<string>());
      const key = keyOf(current, changes);
      if (inputValue === current.inputValue && key === keyOf(current, {})) return current;
      const found = refused.has(key) ? undefined : await this.try(current, changes);
      if (found) return found;
      refused.add(key);
    }
    return current;
  }

  /** Like `firstOf`, for ever smaller changes. The first mostly does, and otherwise it bisects. */
  async boldestOf(current: FailingCase, candidates: readonly Changes[]): Promise<FailingCase> {
    let best = current;
    for (let [low, high] = [0, candidates.length]; low < high;) {
      const middle = low === 0 ? 0 : (low + high) >> 1;
      const found = await this.firstOf(current, [candidates[middle]!]);
      if (found === current) low = middle + 1;
      else [best, high] = [found, middle];
    }
    return best;
  }

  async try(current: FailingCase, changes: Changes): Promise<FailingCase | undefined> {
    const { faults, until, silenced, together, inputValue } = { ...current, ...changes };
    const { seed = current.outcome.case.seed, improvise } = changes;
    const input = inputValue === current.inputValue ? current.outcome.case.input : inputValue?.value;
    const schedule = { faults, until, silenced, together, mustEndWithin: current.outcome.case.mustEndWithin };
    const { allRuns, allEvents } = WEIGHTS.shrink;
    if (this.runs >= allRuns || this.#events >= allEvents) throw new ShrinkingStopped();
    const outcome = await this.#attempt({ seed, input, ...schedule, ...(improvise && { improvise }) });
    if (!outcome) throw new ShrinkingStopped();
    this.runs++;
    this.work += workOf(outcome);
    this.#events += eventsOf(outcome);
    this.passed = outcome.failure ? undefined : outcome;
    if (!hasFailed(outcome) || signatureOf(outcome.failure) !== this.#signature) return undefined;
    if (!this.#accepts(outcome)) return undefined;
    if (outcome.effects.some(({ time, fault }) => fault.by === undefined && time > this.#lastFaultTime))
      return undefined;
    if (outcome.case.faults.length <= this.best.case.faults.length) this.best = outcome;
    return { faults: outcome.case.faults, until, silenced, together, inputValue, outcome };
  }
}
