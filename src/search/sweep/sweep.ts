// The systematic part of the search. A run without faults is surveyed for the points at which one could strike,
// and then made again with one fault at each: in sizes that fit the timers pending there, and the most different
// ones first (`candidates.ts`). Other runs strike the same step several times, or several steps alike (`strikes.ts`).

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
import type { Fresh, Method, Offer, PlannedRun } from '../loop/methods';
import { type Candidate, Candidates, type Variants } from './candidates';
import { strike, type Strike } from './strikes';
import { Survey } from './survey';

const weights = WEIGHTS.sweep;

/** Of each kind, the first size that makes an attempt fail. And the delay under which none does. */
const repeatable: Variants = (kind) => {
  const sizes = sizesOf(kind);
  const setback = sizes.find(([size]) => isSetback(kind, size));
  return sizes.filter((each) => each === setback || each[0] === 'underTimeout');
};

/** Chooses the systematic runs of one search. */
export class Sweep {
  readonly #limits: ScheduleLimits;
  readonly #faultWindow: FaultWindow;
  readonly #coverage: Coverage;
  readonly #draws: Draws;
  readonly #singles: Candidates;
  readonly #repeats: Candidates;
  readonly #inSeries: Candidates;
  /** The situations whose points have been listed. */
  readonly #known = new Set<number>();
  /** The next run that waits for pending timers, and how many have before it. */
  #lookAhead: { readonly base: GeneratedCase; readonly until: number; readonly count: number } | undefined;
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
    this.#inSeries = new Candidates(draws, end);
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
      this.#listPoints(lookAhead.base, survey, outcome, lookAhead.count);
    });
  }

  /** The methods that have something left to try. */
  offers(fresh: Fresh): Offer[] {
    const offers: Offer[] = [];
    if (this.#singles.size > 0)
      offers.push({ method: 'single', neverRepeats: true, plan: () => this.single() });
    if (this.#limits.maxFaults === 1) return offers;
    if (this.#inSeries.size > 0)
      offers.push({ method: 'series', neverRepeats: true, plan: () => this.#series(fresh) });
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
      for (const candidates of [this.#singles, this.#inSeries, this.#repeats]) candidates.clear();
      this.#listPoints(base, survey, outcome, 0);
    });
  }

  /** `lookAheads` counts the runs that have waited for this case's timers. */
  #listPoints(base: GeneratedCase, survey: Survey, outcome: Outcome, lookAheads: number): void {
    const { kernel } = outcome.world;
    const points = survey.listPoints();
    this.#isComplete &&= survey.isComplete || lookAheads > 0;
    for (const situation of survey.situations) this.#known.add(situation);
    this.#singles.add(base, points, sizesOf);
    // Steps that are dear to wait for get only single faults, and no other run lasts until them.
    if (!this.#faultWindow.isDear(outcome)) {
      this.#faultWindow.noteWork(survey.workEnd);
      this.#inSeries.add(base, points, sizesOf);
      const firsts = points.filter(({ isFirst }) => isFirst);
      for (let i = 0; i < weights.repetitionsPerPoint; i++) this.#repeats.add(base, firsts, repeatable);
    }
    const due = Math.max(0, ...survey.lastTimers.map((timer) => timer.due));
    const until = Math.min(Math.ceil(due) + weights.afterTimer, this.#faultWindow.reach);
    if (due > kernel.now && until > kernel.now + weights.afterTimer && lookAheads < weights.mostLookAheads) {
      // The first also shows what waiting costs. After it, a timer that is due soon is only a heartbeat.
      const isWorthIt = lookAheads === 0 || due > kernel.now + WEIGHTS.faultWindow.shortestSample;
      if (isWorthIt) this.#lookAhead = { base, until, count: lookAheads + 1 };
    }
  }

  /** The same fault at one step: several times running, which uses up retries, or each time after a full recovery. */
  #repeat(fresh: Fresh): PlannedRun | undefined {
    const candidate = this.#repeats.take();
    if (!candidate) return undefined;
    const draws = this.#draws;
    const { few, many } = WEIGHTS.injections;
    const most = Math.min(this.#limits.maxFaults, many);
    if (draws.coin()) {
      const rest = Math.max(
        WEIGHTS.sizes.short[1],
        candidate.point.waits.work / draws.integer(few + 1, many),
      );
      return this.#striking('repetition', fresh, [{ candidate, times: most, rest }]);
    }
    const times = draws.coin() ? most : draws.magnitude(2, most);
    return this.#striking('repetition', fresh, [{ candidate, times }]);
  }

  /** The same fault at several steps. Most systems get over one before the next, so one run does for several. */
  #series(fresh: Fresh): PlannedRun | undefined {
    const candidates = this.#inSeries.takeAlike(this.#draws.integer(...weights.seriesLength));
    const strikes = candidates.map((candidate) => ({ candidate, times: 1 }));
    return this.#striking('series', fresh, strikes);
  }

  #striking(method: Method, fresh: Fresh, strikes: readonly Strike[]): PlannedRun | undefined {
    if (!strikes[0]) return undefined;
    this.#runsLeft--;
    // Another seed has the same steps with other luck. Another input may not have them.
    const given = this.#hasInput ? strikes[0].candidate.base : fresh();
    const lastTime = Math.max(...strikes.map(({ candidate }) => candidate.point.moment.time));
    const span = strikes.reduce(
      (sum, { candidate: { length = 0, point }, times, rest = 0 }) =>
        sum + times * (length + rest + lengthOfAttempt(point.waits)),
      0,
    );
    const limits = this.#faultWindow.limitsUntil(
      lastTime + span,
      method === 'series' ? WEIGHTS.faultWindow.usualShare : 1,
    );
    const seed = this.#draws.seed();
    return this.#coverage.plan(
      method,
      { ...given, faults: [], until: limits.duration },
      {
        begin: (watch, injector) => strike(watch, injector, strikes, { limits, seed }),
        learn: (outcome) => this.#faultWindow.noteCost(outcome),
      },
    );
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
