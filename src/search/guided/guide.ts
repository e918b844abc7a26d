// The guided search. Blind schedules rarely hit the few milliseconds in which a bug shows, let alone several
// in a row. So the `Guide` plans three kinds of run: blind ones; ones in which a `Nemesis` injects faults at
// eventful moments; and ones that branch off an earlier run at a rare situation and inject a fault there.
//
// In each run, `moments.ts` reads the trace as moments and sorts them into situations. The nemesis picks some,
// in the way that a style from `styles.ts` says, and makes a move there: it turns the moment into faults, which
// `live-injector.ts` adds to the run. Afterwards `coverage.ts` counts the situations, to steer the next runs.

import { hasHandler } from '../../sim/cluster/signals';
import { WEIGHTS } from '../../sim/faults/search-weights';
import { type Draws, drawsFor } from '../../sim/faults/search/draws';
import type { Fault } from '../../sim/faults/types';
import type { GeneratedCase } from '../cases';
import type { Outcome } from '../types';
import { endOf, isOutage, ScheduleDraft, type ScheduleLimits } from '../schedule/schedule-limits';
import { generateFaults } from '../schedule/blind-faults';
import type { CaseSource, Method, PlannedRun } from '../loop/methods';
import { type BranchPoint, Coverage, type Injection, pastRunOf } from './coverage';
import { type Move, movesFor } from './moves';
import { Nemesis, type PlannedInjection, type SearchState, type Tactics, WATCH_ONLY } from './nemesis';
import { backgroundFaults, someMoves, type Style, STYLES, SWARM } from './styles';
import { Vocabulary } from './vocabulary';

/** A style that finds no moment to use in this system gives up its share. */
interface StyleRecord {
  readonly style: Style;
  weight: number;
  runs: number;
  /** The runs in which it injected any fault. */
  runsWithFaults: number;
}

/** Chooses the random cases of one search. The same seed and the same outcomes give the same cases. */
export class Guide {
  readonly #source: CaseSource;
  readonly #sourceDuration: number;
  readonly #draws: Draws;
  #state: Required<SearchState>;
  readonly #allowed: readonly Move[];
  readonly #records: StyleRecord[] = STYLES.map((style) => ({
    style,
    weight: style.weight,
    runs: 1,
    runsWithFaults: 1,
  }));
  #record: StyleRecord | undefined;
  /** The run under way. */
  #current: { readonly given: GeneratedCase; readonly nemesis: Nemesis } | undefined;
  /** The injections that the current run took over from an earlier one. */
  #inherited: readonly Injection[] = [];
  #hasSockets = false;
  #usesSignals: boolean;

  constructor(source: CaseSource, limits: ScheduleLimits, seed: number) {
    this.#source = source;
    this.#sourceDuration = limits.duration;
    this.#usesSignals = !limits.kinds.includes('crash');
    this.#allowed = movesFor(limits.kinds);
    this.#draws = drawsFor(seed, 'guide');
    this.#state = { limits, coverage: new Coverage(limits, this.#draws), vocabulary: new Vocabulary() };
  }

  /** `seed` is for a fresh case. `limits` may have a longer `duration` than the source's schedules. */
  next(seed: number, index: number, limits: ScheduleLimits): PlannedRun {
    const planned = (method: Method, given: GeneratedCase): PlannedRun => ({
      method,
      case: given,
      learn: (outcome) => this.#learn(outcome),
    });
    this.#state = { ...this.#state, limits };
    this.#inherited = [];
    this.#record = undefined;
    const { blindShare, branchShare } = WEIGHTS.runs;
    const draw = index === 0 ? 0 : this.#draws.fraction();
    const point = draw >= 1 - branchShare ? this.#state.coverage.pickBranchPoint() : undefined;
    if (point) return planned('branch', this.#branchAt(point));
    const fresh = this.#source(seed, index);
    if (draw < blindShare) {
      const faults =
        limits.duration > this.#sourceDuration ? generateFaults(limits, this.#draws) : fresh.faults;
      return planned('blind', this.#withNemesis(fresh, faults, WATCH_ONLY));
    }
    const { style } = (this.#record = this.#draws.weighted(this.#records));
    return planned(style.method, this.#injectInto(fresh, style));
  }

  /** Takes note of the run of the last case, which passed. */
  #learn(outcome: Outcome): void {
    if (!this.#current) return;
    const { given, nemesis } = this.#current;
    const record = this.#record;
    this.#current = undefined;
    this.#hasSockets ||= outcome.world.cluster.usesTcp;
    this.#usesSignals ||= outcome.world.cluster.servers.some(({ scope }) => hasHandler(scope, 'SIGTERM'));
    this.#state.coverage.learn(
      pastRunOf(given, outcome, [...this.#inherited, ...nemesis.injections], this.#state.limits.duration),
      nemesis.situations,
    );
    if (!record) return;
    if (nemesis.injections.length > 0) record.runsWithFaults++;
    record.weight = (record.style.weight * record.runsWithFaults) / ++record.runs;
  }

  #injectInto(fresh: GeneratedCase, style: Style): GeneratedCase {
    const draws = this.#draws;
    const { limits, coverage, vocabulary } = this.#state;
    const deadline = draws.chance(WEIGHTS.runs.wholeWindowChance)
      ? limits.duration
      : draws.integer(1, limits.duration);
    const background = backgroundFaults(style.background, limits, vocabulary.messageTypes, deadline, draws);
    const tactics = this.#tactics(style, deadline, []);
    const point =
      style === SWARM && draws.chance(WEIGHTS.runs.repeatShare) ? coverage.pickBranchPoint() : undefined;
    if (!point) return this.#withNemesis(fresh, background, tactics);
    // What led to a rare situation once may well lead to its neighbours under another seed.
    const planned = point.run.injections
      .filter(({ time }) => time <= point.moment.time)
      .map(({ situation, move }) => ({ situation, moves: [move], skips: draws.pick(WEIGHTS.repeat.skips) }));
    const injectionCount =
      planned.length > 0 && draws.chance(WEIGHTS.repeat.nothingElseChance) ? 0 : tactics.injectionCount;
    return this.#withNemesis(fresh, background, { ...tactics, planned, injectionCount, persistence: 0 });
  }

  #branchAt({ run, moment }: BranchPoint): GeneratedCase {
    const draws = this.#draws;
    const limits = { ...this.#state.limits, duration: run.duration };
    this.#state = { ...this.#state, limits };
    const weights = WEIGHTS.branch;
    const { seq, time } = moment.received && draws.chance(weights.inFlightChance) ? moment.received : moment;
    const at = Math.floor(time) + 1;
    const ending = draws.pick(weights.endings);
    const draft = new ScheduleDraft(limits);
    const earlier = run.faults
      .filter((each) => each.time <= time)
      .map(({ fault }) =>
        ending === 'kept'
          ? fault
          : withOtherEnd(fault, at, ending === 'now' || draws.chance(weights.endNowChance), limits, draws),
      )
      .filter((fault) => draft.add(fault));
    this.#inherited = run.injections.filter((each) => each.time <= time);
    const injectionCount = draws.pick(weights.injections);
    const planned = [{ seq, moves: someMoves(this.#moves(), weights.candidateMoves, draws) }];
    const tactics = this.#tactics(SWARM, injectionCount === 0 ? at : limits.duration, planned);
    return this.#withNemesis(run.case, earlier, { ...tactics, injectionCount });
  }

  #tactics(style: Style, deadline: number, planned: readonly PlannedInjection[]): Tactics {
    const draws = this.#draws;
    const plan = style.plan(this.#moves(), draws);
    // More would only use the limit up on the run's first moments.
    const injectionCount = Math.min(plan.injectionCount, this.#state.limits.maxFaults);
    return { ...plan, injectionCount, seed: draws.integer(0, 2 ** 30), deadline, planned };
  }

  #moves(): readonly Move[] {
    const allowed = this.#allowed;
    const useful = allowed.filter(
      ({ needsSockets, needsSignalHandler }) =>
        (!needsSockets || this.#hasSockets) && (!needsSignalHandler || this.#usesSignals),
    );
    return useful.length > 0 ? useful : allowed;
  }

  #withNemesis(given: GeneratedCase, faults: readonly Fault[], tactics: Tactics): GeneratedCase {
    return {
      ...given,
      faults,
      until: tactics.deadline || undefined,
      improvise: (injector) => {
        const nemesis = new Nemesis(injector, faults, this.#state, tactics);
        this.#current = { given, nemesis };
        return nemesis.added;
      },
    };
  }
}

/** A fault that is in force at `at`, made to end there or at some later time. */
function withOtherEnd(
  fault: Fault,
  at: number,
  endsNow: boolean,
  limits: ScheduleLimits,
  draws: Draws,
): Fault {
  if (!('at' in fault && 'duration' in fault) || endOf(fault) < at) return fault;
  // A node comes back just before the next one goes, so that both fit within `maxDown`.
  const now = isOutage(fault) && limits.maxDown < limits.maxFaults ? at - 1 : at + 1;
  const end = endsNow ? now : at + draws.lasting(limits.duration - at);
  return end > fault.at ? { ...fault, duration: end - fault.at } : fault;
}
