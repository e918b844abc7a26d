// The systematic part of the search. A run without faults is surveyed for the points at which one could strike,
// and then made again with one fault at each: in sizes that fit the timers pending there (`sizes.ts`), and the
// most different ones first (`candidates.ts`). Those runs are surveyed in turn. What a system does only after
// a fault is its recovery, and gets a second fault. Other runs strike the same step each time it is tried again,
// or several steps alike (`strikes.ts`).

import { WEIGHTS } from '../../sim/faults/search-weights';
import { type Draws, drawsFor } from '../../sim/faults/search/draws';
import { lengthOf } from '../../sim/faults/registry';
import type { Fault } from '../../sim/faults/types';
import type { GeneratedCase } from '../cases';
import type { Outcome } from '../types';
import { endOf, ScheduleDraft, type ScheduleLimits } from '../schedule/schedule-limits';
import { movesFor } from '../guided/moves';
import { Vocabulary } from '../guided/vocabulary';
import type { FaultWindow } from '../loop/fault-window';
import type { CaseSource, Method, PlannedRun } from '../loop/methods';
import { type Base, type Candidate, Candidates, type Variants } from './candidates';
import { lengthOfAttempt, resized, sizesOf } from './sizes';
import { strike, type Strike } from './strikes';
import { Survey, type SurveyState } from './survey';

const weights = WEIGHTS.sweep;
const NOTHING_KNOWN: ReadonlySet<number> = new Set();

type Fresh = () => GeneratedCase;

const allSizes: Variants = ({ kind }) => sizesOf(kind);
/** Those that make one attempt fail and leave the next one possible. */
const repeatableSizes: Variants = ({ kind }) =>
  sizesOf(kind).filter(([size]) => weights.repeatable.some((each) => each === `${kind} ${size}`));

/** One fault says little of a long run, and takes as long to try as ten. */
function scaleFor({ messages, hasElection }: Survey): number {
  const byLength = Math.max(weights.leastScale, (weights.shortRun / messages) ** 3);
  return Math.min(byLength, hasElection ? weights.electionScale : 1);
}

/** Chooses the systematic runs of one search. */
export class Sweep {
  readonly #source: CaseSource;
  readonly #limits: ScheduleLimits;
  readonly #faultWindow: FaultWindow;
  readonly #draws: Draws;
  readonly #state: SurveyState;
  readonly #singles: Candidates;
  readonly #seconds: Candidates;
  readonly #repeats: Candidates;
  readonly #inSeries: Candidates;
  /** The situations whose points have been listed. */
  readonly #known = new Set<number>();
  /** The next run that waits for pending timers. */
  #lookAhead: { readonly base: Base; readonly until: number; readonly count: number } | undefined;
  #needsSurvey = true;
  /** Until another input is surveyed. */
  #singlesLeft = 0;
  #hasInput = false;
  #isComplete = true;
  /** The chance that a run is divided by the shares, and isn't simply a random one. */
  #scale = 1;

  constructor(source: CaseSource, limits: ScheduleLimits, faultWindow: FaultWindow, seed: number) {
    const draws = drawsFor(seed, 'sweep');
    const end = limits.isOpenEnded ? Infinity : limits.duration;
    this.#source = source;
    this.#limits = limits;
    this.#faultWindow = faultWindow;
    this.#draws = draws;
    this.#state = { moves: movesFor(limits.kinds), faultWindow, vocabulary: new Vocabulary(), draws };
    this.#singles = new Candidates(draws, end);
    this.#seconds = new Candidates(draws, end);
    this.#inSeries = new Candidates(draws, end);
    this.#repeats = new Candidates(draws, end);
  }

  /** Whether every single fault of the run without faults has been tried. */
  get hasTriedAll(): boolean {
    return this.#isComplete && !this.#hasInput && this.#known.size > 0 && this.#singles.size === 0;
  }

  get #isFull(): boolean {
    return this.#known.size >= WEIGHTS.coverage.mostSituations;
  }

  /** The next run, unless it is the turn of a random one. `seed` is for a fresh case. */
  next(seed: number, index: number): PlannedRun | undefined {
    if (this.#needsSurvey) return this.#surveyCalm(this.#source(seed, index));
    if (this.#lookAhead) return this.#waitForTimers(this.#lookAhead);
    if (!this.#draws.chance(this.#scale)) return undefined;
    const { singles, series, seconds, repeats, random } =
      index < weights.lateFrom ? weights.shares : weights.lateShares;
    const fresh: Fresh = () => this.#source(seed, index);
    const canAdd = this.#limits.maxFaults > 1;
    return this.#draws
      .weighted([
        {
          weight: canAdd && index < weights.runsBeforeSingles ? 0 : this.#singles.size && singles,
          plan: () => this.#addFault(this.#singles),
        },
        { weight: canAdd ? this.#seconds.size && seconds : 0, plan: () => this.#addFault(this.#seconds) },
        { weight: canAdd ? this.#repeats.size && repeats : 0, plan: () => this.#repeat(fresh) },
        { weight: canAdd ? this.#inSeries.size && series : 0, plan: () => this.#series(fresh) },
        { weight: random, plan: () => undefined },
      ])
      .plan();
  }

  #surveyCalm(given: GeneratedCase): PlannedRun {
    const base = { case: given, faults: [] };
    this.#singlesLeft = weights.singlesPerInput + Math.floor(given.index * weights.singlesPerEarlierRun);
    this.#hasInput = given.input !== undefined;
    return this.#surveyed('calm', base, this.#limits.duration, NOTHING_KNOWN, (survey, outcome) => {
      // Only now, since `fc.pre` may skip the run.
      this.#needsSurvey = false;
      this.#faultWindow.noteCalm(outcome);
      this.#scale = Math.min(this.#scale, scaleFor(survey));
      for (const candidates of [this.#singles, this.#inSeries, this.#repeats]) candidates.clear();
      this.#listSingles(base, survey, outcome, 0);
    });
  }

  #waitForTimers({ base, until, count }: { base: Base; until: number; count: number }): PlannedRun {
    this.#lookAhead = undefined;
    return this.#surveyed('calm', base, until, this.#known, (survey, outcome) => {
      this.#faultWindow.noteIdling(outcome);
      if (survey.workEnd > 0) this.#faultWindow.noteCalm(outcome);
      this.#listSingles(base, survey, outcome, count);
    });
  }

  /** `lookAheads` counts the runs that have waited for this case's timers. */
  #listSingles(base: Base, survey: Survey, { world: { kernel } }: Outcome, lookAheads: number): void {
    const points = survey.listPoints();
    this.#isComplete &&= survey.isComplete || lookAheads > 0;
    this.#faultWindow.noteWork(survey.workEnd);
    for (const situation of survey.situations) this.#known.add(situation);
    this.#singles.add(base, points, allSizes);
    this.#inSeries.add(base, points, allSizes);
    weights.repetitions.forEach(() => this.#repeats.add(base, points, repeatableSizes));
    const due = Math.max(0, ...survey.lastTimers.map((timer) => timer.due));
    const until = Math.min(Math.ceil(due) + weights.afterTimer, this.#faultWindow.reach);
    if (due > kernel.now && until > kernel.now + weights.afterTimer && lookAheads < weights.mostLookAheads) {
      // The first also shows what waiting costs. After it, a timer that is due soon is only a heartbeat.
      const isWorthIt = lookAheads === 0 || due > kernel.now + WEIGHTS.faultWindow.shortestSample;
      if (isWorthIt) this.#lookAhead = { base, until, count: lookAheads + 1 };
    }
  }

  #addFault(candidates: Candidates): PlannedRun | undefined {
    const candidate = candidates.take();
    if (!candidate) return undefined;
    const { base, point } = candidate;
    const isSingle = base.faults.length === 0;
    // Another input may lead to other steps.
    if (isSingle && this.#hasInput && !this.#isFull)
      this.#needsSurvey = --this.#singlesLeft === 0 || candidates.size === 0;
    const { time } = point.moment;
    const fault = this.#sized(candidate, candidate.fault, time);
    const faults = [...base.faults, fault];
    const draft = new ScheduleDraft({
      ...this.#limits,
      ...(this.#limits.isOpenEnded && { duration: Infinity }),
    });
    if (!faults.every((each) => draft.add(each))) return undefined;
    const next = { case: base.case, faults };
    const length = 'delay' in fault ? fault.delay : lengthOf(fault);
    // Nothing may wait for what the fault leaves to a timer, such as a job that is handed out again.
    const lastDue = Math.max(length ?? 0, ...point.waits.timeouts, ...point.waits.others);
    const until = this.#faultWindow.idleUntil(time + weights.afterTimer, lastDue);
    return this.#surveyed(isSingle ? 'single' : 'recovery', next, until, this.#known, (survey, outcome) => {
      this.#faultWindow.noteCost(outcome, length);
      if (faults.length >= weights.mostFaults || (length ?? 0) >= WEIGHTS.sizes.longest) return;
      if (this.#isFull) return;
      this.#seconds.keepBest(weights.mostCandidates);
      for (const situation of survey.situations) this.#known.add(situation);
      const end = Math.max(...faults.map(endOf));
      const points = survey.listPoints().filter(({ moment }) => moment.time >= time);
      this.#seconds.add(next, points, ({ kind }, { moment }) =>
        sizesOf(kind).map(([size, weight]) => [
          size,
          // There are too many pairs to try the less likely faults early.
          (weight * weight * (moment.time < end ? weights.duringFault : 1)) / faults.length ** 2,
        ]),
      );
    });
  }

  /** The same fault at one step, several times running. */
  #repeat(fresh: Fresh): PlannedRun | undefined {
    const candidate = this.#repeats.take();
    if (!candidate) return undefined;
    const { repetitions } = weights;
    const times = repetitions[candidate.earlier % repetitions.length] ?? 0;
    return this.#striking('repetition', fresh, [{ candidate, times }]);
  }

  /** The same fault at several steps. Most systems get over one before the next, so one run does for several. */
  #series(fresh: Fresh): PlannedRun | undefined {
    const candidates = this.#inSeries.takeAlike(this.#draws.pick(weights.seriesLengths));
    // One alone would only repeat a single fault.
    if (candidates.length < 2) return undefined;
    return this.#striking(
      'series',
      fresh,
      candidates.map((candidate) => ({ candidate, times: 1 })),
    );
  }

  #striking(method: Method, fresh: Fresh, strikes: readonly Strike[]): PlannedRun | undefined {
    if (!strikes[0]) return undefined;
    // Another seed has the same steps with other luck. Another input may not have them.
    const given = this.#hasInput ? strikes[0].candidate.base.case : fresh();
    const lastTime = Math.max(...strikes.map(({ candidate }) => candidate.point.moment.time));
    const span = strikes.reduce(
      (sum, { candidate: { length = 0, point }, times }) =>
        sum + times * (length + lengthOfAttempt(point.waits)),
      0,
    );
    const limits = this.#faultWindow.limitsUntil(
      lastTime + span,
      method === 'series' ? WEIGHTS.faultWindow.usualShare : 1,
    );
    const state = { limits, vocabulary: this.#state.vocabulary, seed: this.#draws.integer(0, 2 ** 30) };
    return {
      method,
      case: {
        ...given,
        faults: [],
        until: limits.duration,
        improvise: (injector) => strike(injector, strikes, state),
      },
      learn: (outcome) => this.#faultWindow.noteCost(outcome),
    };
  }

  #sized({ length }: Candidate, fault: Fault, time: number): Fault {
    const besidesLength = endOf({ ...fault, ...('duration' in fault && { duration: 0 }) });
    const room = this.#faultWindow.reach - Math.max(Math.floor(time) + 1, besidesLength);
    // A recovery may begin when the longest fault is over.
    return resized(fault, length, Math.max(room, this.#limits.isOpenEnded ? this.#limits.duration : 0));
  }

  #surveyed(
    method: Method,
    base: Base,
    until: number,
    known: ReadonlySet<number>,
    learn: (survey: Survey, outcome: Outcome) => void,
  ): PlannedRun {
    let survey: Survey | undefined;
    return {
      method,
      case: {
        ...base.case,
        faults: base.faults,
        until,
        improvise: ({ cluster }) => {
          survey = new Survey(cluster, this.#state, known, method === 'calm');
          return [];
        },
      },
      learn: (outcome) => survey && learn(survey, outcome),
    };
  }
}
