// The systematic part of the search. A run without faults is surveyed for the points at which one could strike,
// and then made again with one fault at each: in sizes that fit the timers pending there, and the most different
// ones first (`candidates.ts`). Most runs strike several of those points (`series.ts`), or one step again and again
// (`repetition.ts`).

import { WEIGHTS } from '../../sim/faults/search-weights';
import { type Draws, drawsFor } from '../../sim/faults/search/draws';
import { lengthOf } from '../../sim/faults/registry';
import type { Fault } from '../../sim/faults/types';
import type { GeneratedCase } from '../cases';
import type { Outcome } from '../types';
import { endOf, ScheduleDraft, type ScheduleLimits } from '../schedule/schedule-limits';
import type { Coverage } from '../guided/coverage';
import { lengthOfAttempt, resized, isSetback, sizesOf } from '../guided/sizes';
import type { FaultWindow } from '../loop/fault-window';
import type { Fresh, Offer, PlannedRun } from '../loop/methods';
import { type Candidate, Candidates, type Variants } from './candidates';
import { repeat } from './repetition';
import { SeriesPlanner } from './series-planner';
import { Survey } from './survey';

const weights = WEIGHTS.sweep;

/** Of each kind, the first size that makes an attempt fail. And the delay under which none does. */
const repeatable: Variants = (kind) => {
  const sizes = sizesOf(kind);
  const setback = sizes.find(([size]) => isSetback(kind, size));
  return sizes.filter((each) => each === setback || each[0] === 'underTimeout');
};

/** A run without faults that waits for pending timers. */
interface LookAhead {
  readonly base: GeneratedCase;
  readonly until: number;
  /** It ends before the last of them is due. */
  readonly isCutShort: boolean;
  /** Its place among those of its case, from 1. */
  readonly count: number;
}

/** Chooses the systematic runs of one search. */
export class Sweep {
  readonly #limits: ScheduleLimits;
  readonly #faultWindow: FaultWindow;
  readonly #coverage: Coverage;
  readonly #draws: Draws;
  readonly #singles: Candidates;
  readonly #repeats: Candidates;
  readonly #series: SeriesPlanner;
  /** The situations whose points have been listed. */
  readonly #known = new Set<number>();
  #lookAhead: LookAhead | undefined;
  /** Until an input is surveyed. Another one may lead to other steps. */
  #runsLeft = 0;
  #hasInput = false;
  #isComplete = true;

  constructor(limits: ScheduleLimits, faultWindow: FaultWindow, coverage: Coverage, seed: number) {
    const draws = drawsFor(seed, 'sweep');
    const end = limits.isOpenEnded ? Infinity : limits.duration;
    this.#limits = limits;
    this.#faultWindow = faultWindow;
    this.#coverage = coverage;
    this.#draws = draws;
    this.#singles = new Candidates(draws, end);
    this.#series = new SeriesPlanner(limits.maxFaults, faultWindow, coverage, draws);
    this.#repeats = new Candidates(draws, end);
  }

  /** Whether every single fault of the run without faults has been tried. */
  get hasTriedAll(): boolean {
    return this.#isComplete && !this.#hasInput && this.#known.size > 0 && this.#singles.size === 0;
  }

  /** The run without faults that must come next, if any. */
  survey(fresh: Fresh): PlannedRun | undefined {
    if (this.#runsLeft <= 0) return this.#surveyCalm({ ...fresh(), faults: [] });
    const lookAhead = this.#lookAhead;
    if (!lookAhead) return undefined;
    this.#lookAhead = undefined;
    return this.#surveyed(lookAhead.base, lookAhead.until, (survey, outcome) => {
      this.#faultWindow.noteIdling(outcome);
      if (survey.workEnd > 0 && !this.#faultWindow.isDear(outcome)) this.#faultWindow.noteCalm(outcome);
      this.#listPoints(lookAhead.base, survey, outcome);
      // If nothing new came of the timers that it waited for, those that are left only go round.
      if (survey.workEnd > 0 || lookAhead.isCutShort)
        this.#planLookAhead(lookAhead.base, survey, outcome, lookAhead.count);
    });
  }

  /** The methods that have something left to try. */
  offers(fresh: Fresh): Offer[] {
    const offers: Offer[] = [];
    if (this.#singles.size > 0) offers.push({ method: 'single', plan: () => this.single() });
    if (this.#limits.maxFaults === 1) return offers;
    if (!this.#series.picker.isEmpty)
      offers.push({ method: 'series', plan: () => this.#series.next((lead) => this.#caseFor(lead, fresh)) });
    if (this.#repeats.size > 0) offers.push({ method: 'repetition', plan: () => this.#repeat(fresh) });
    return offers;
  }

  /** The next single fault. */
  single(): PlannedRun | undefined {
    const candidate = this.#singles.take(({ point }) => this.#faultWindow.affords(point.moment.time));
    if (!candidate) return undefined;
    this.#runsLeft = this.#hasInput && this.#singles.size === 0 ? 0 : this.#runsLeft - 1;
    const { base, point } = candidate;
    const { time } = point.moment;
    const fault = this.#sized(candidate);
    const limits = { ...this.#limits, ...(this.#limits.isOpenEnded && { duration: Infinity }) };
    if (!new ScheduleDraft(limits).add(fault)) return undefined;
    const length = 'delay' in fault ? fault.delay : lengthOf(fault);
    // Nothing may wait for what the fault leaves to a timer, such as a job that is handed out again.
    const lastDue = Math.max(length ?? 0, ...point.waits.timeouts, ...point.waits.others);
    const until = this.#faultWindow.idleUntil(time + weights.afterTimer, lastDue);
    const learn = (outcome: Outcome): void => this.#faultWindow.noteCost(outcome, length);
    return this.#coverage.plan('single', { ...base, faults: [fault], until }, { learn });
  }

  #surveyCalm(base: GeneratedCase): PlannedRun {
    this.#hasInput = base.input !== undefined;
    this.#known.clear();
    return this.#surveyed(base, this.#limits.duration, (survey, outcome) => {
      // Only now, since `fc.pre` may skip the run.
      this.#runsLeft = this.#hasInput ? weights.runsPerInput : Infinity;
      this.#faultWindow.noteCalm(outcome);
      for (const candidates of [this.#singles, this.#series.picker, this.#repeats]) candidates.clear();
      this.#isComplete &&= survey.isComplete;
      this.#listPoints(base, survey, outcome);
      this.#planLookAhead(base, survey, outcome, 0);
    });
  }

  #listPoints(base: GeneratedCase, survey: Survey, outcome: Outcome): void {
    const points = survey.listPoints(outcome.world.bodyEnd);
    for (const situation of survey.situations) this.#known.add(situation);
    this.#singles.add(base, points, sizesOf);
    // Steps that are dear to wait for get only single faults, and no other run lasts until them.
    if (!this.#faultWindow.isDear(outcome)) {
      this.#faultWindow.noteWork(survey.workEnd);
      this.#series.picker.add(base, points);
      const firsts = points.filter(({ isFirst }) => isFirst);
      for (let i = 0; i < weights.repetitionsPerPoint; i++) this.#repeats.add(base, firsts, repeatable);
    }
  }

  /** `lookAheads` counts the runs that have waited for this case's timers. */
  #planLookAhead(base: GeneratedCase, survey: Survey, outcome: Outcome, lookAheads: number): void {
    const { kernel } = outcome.world;
    const due = Math.max(0, ...survey.lastTimers.map((timer) => timer.due));
    const until = Math.min(Math.ceil(due) + weights.afterTimer, this.#faultWindow.reach);
    if (due > kernel.now && until > kernel.now + weights.afterTimer && lookAheads < weights.mostLookAheads) {
      // The first also shows what waiting costs. After it, a timer that is due soon is only a heartbeat.
      const isWorthIt = lookAheads === 0 || due > kernel.now + WEIGHTS.faultWindow.shortestSample;
      if (isWorthIt) this.#lookAhead = { base, until, isCutShort: until < due, count: lookAheads + 1 };
    }
  }

  /** The same fault at one step: several times running, which uses up retries, or each time after a full recovery. */
  #repeat(fresh: Fresh): PlannedRun | undefined {
    const candidate = this.#repeats.take();
    if (!candidate) return undefined;
    const draws = this.#draws;
    const { few, many } = WEIGHTS.injections;
    const most = Math.min(this.#limits.maxFaults, many);
    const rest = draws.coin()
      ? Math.max(WEIGHTS.sizes.short[1], candidate.point.waits.work / draws.integer(few + 1, many))
      : undefined;
    const times = rest || draws.coin() ? most : draws.magnitude(2, most);
    const { length = 0, point } = candidate;
    const span = times * (length + (rest ?? 0) + lengthOfAttempt(point.waits));
    const limits = this.#faultWindow.limitsUntil(point.moment.time + span);
    const seed = draws.seed();
    return this.#coverage.plan(
      'repetition',
      { ...this.#caseFor(candidate, fresh), faults: [], until: limits.duration },
      {
        begin: (watch, injector) =>
          repeat(watch, injector, { candidate, times, rest, limits }, drawsFor(seed, 'repetition')),
        learn: (outcome) => this.#faultWindow.noteCost(outcome),
      },
    );
  }

  /** Another seed has the same steps with other luck. Another input may not have them. */
  #caseFor({ base }: Candidate, fresh: Fresh): GeneratedCase {
    this.#runsLeft--;
    return this.#hasInput ? base : fresh();
  }

  #sized({ fault, length, point }: Candidate): Fault {
    const besidesLength = endOf({ ...fault, ...('duration' in fault && { duration: 0 }) });
    const room = this.#faultWindow.reach - Math.max(Math.floor(point.moment.time) + 1, besidesLength);
    // A recovery may begin when the longest fault is over.
    return resized(fault, length, Math.max(room, this.#limits.isOpenEnded ? this.#limits.duration : 0));
  }

  #surveyed(
    base: GeneratedCase,
    until: number,
    learn: (survey: Survey, outcome: Outcome) => void,
  ): PlannedRun {
    const state = {
      repertoire: this.#coverage.repertoire,
      faultWindow: this.#faultWindow,
      draws: this.#draws,
    };
    let survey: Survey | undefined;
    return this.#coverage.plan(
      'calm',
      { ...base, until },
      {
        begin: (watch, { cluster }) => {
          survey = new Survey(watch, cluster, state, this.#known);
          return [];
        },
        learn: (outcome) => survey && learn(survey, outcome),
      },
    );
  }
}
