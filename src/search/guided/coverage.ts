// What a search has seen: how common each situation is, a past run that leads back into it, and which method found it.

import type { Injector } from '../../sim/faults/injector';
import { WEIGHTS } from '../../sim/faults/search-weights';
import { type Draws, drawsFor } from '../../sim/faults/search/draws';
import { type Fault, isChanceFault, isMessageFault } from '../../sim/faults/types';
import type { GeneratedCase } from '../cases';
import type { Outcome } from '../types';
import type { ScheduleLimits } from '../schedule/schedule-limits';
import type { Method, PlannedRun } from '../loop/methods';
import { type Moment, perView, VIEW, type View, VIEWS, withHindsight } from './moments';
import { Repertoire } from './repertoire';
import { Vocabulary } from './vocabulary';
import { RunWatch } from './watch';

/** What is kept of a run, to branch off it later. */
interface PastRun {
  readonly case: GeneratedCase;
  /** Its schedule with aims and indices resolved, and when each fault began to matter. */
  readonly faults: readonly { readonly time: number; readonly fault: Fault }[];
}

/** The same seed and the same earlier faults lead to the same moment again. */
export interface BranchPoint {
  readonly run: PastRun;
  readonly moment: Moment;
  /** How many of the run's faults it takes to get there. */
  readonly cost: number;
}

interface Situation {
  branchPoint?: BranchPoint;
  /** In all runs together. */
  occurrences: number;
  /** The runs that got there, and those that were sent there. */
  visits: number;
  branches: number;
  /** Set while one run alone has got there: the method of that run. */
  finder: Method | undefined;
  /** A run without faults has got there. */
  isUsual?: true;
}

/** What a method does with a run, besides giving it a case. */
interface Conduct {
  /** Returns the list to which it adds faults as the run goes on. */
  readonly begin?: (watch: RunWatch, injector: Injector) => readonly Fault[];
  readonly learn?: PlannedRun['learn'];
  /** The event up to which it repeats an earlier run. */
  readonly firstSeq?: number;
}

function faultsOf({ effects, case: played }: Outcome): PastRun['faults'] {
  const faults = effects.filter(({ fault }) => 'at' in fault && fault.by === undefined);
  for (const fault of played.faults.filter(({ by }) => by === undefined)) {
    if (isChanceFault(fault)) faults.push({ time: fault.at, fault });
    if (!isMessageFault(fault)) continue;
    const { kind, nth, from, to, type } = fault;
    const effect = effects.find(
      ({ fault: done }) =>
        done.kind === kind && done.nth === nth && done.from === from && done.to === to && done.type === type,
    );
    faults.push({ time: effect?.time ?? 0, fault });
  }
  return faults;
}

class ViewCoverage {
  readonly situations = new Map<number, Situation>();
  runs = 0;
  /** The sum, over those runs, of how many different situations each had. */
  variety = 0;
}

/** Counts situations over the runs of one search, to steer it toward the rare ones. */
export class Coverage {
  readonly vocabulary = new Vocabulary();
  readonly repertoire: Repertoire;
  readonly #limits: ScheduleLimits;
  readonly #draws: Draws;
  readonly #views = perView(() => new ViewCoverage());
  readonly #usualViews = new Set<View>();
  /** By method: the situations that one of its runs has reached, and no other run. */
  readonly #finds = new Map<Method, number>();
  readonly #runs = new Map<Method, number>();

  constructor(limits: ScheduleLimits, seed: number) {
    this.#limits = limits;
    this.#draws = drawsFor(seed, 'coverage');
    this.repertoire = new Repertoire(limits.kinds);
  }

  /** A run of `given` that is watched, and taken note of if it passes. */
  plan(method: Method, given: GeneratedCase, { begin, learn, firstSeq }: Conduct = {}): PlannedRun {
    let watch: RunWatch | undefined;
    const improvise = (injector: Injector): readonly Fault[] => {
      watch = new RunWatch(injector, this.vocabulary, firstSeq);
      return begin?.(watch, injector) ?? [];
    };
    return {
      method,
      case: { ...given, improvise },
      learn: (outcome) => {
        if (!watch) return;
        this.#learn(method, { case: given, faults: faultsOf(outcome) }, watch, outcome.world.bodyEnd);
        learn?.(outcome);
      },
    };
  }

  /** What a method has turned up. Situations that only one run has reached foretell new ones (Good and Turing). */
  recordOf(method: Method): { runs: number; finds: number } {
    return { runs: this.#runs.get(method) ?? 0, finds: this.#finds.get(method) ?? 0 };
  }

  /** Whether the system, left to itself, has moments that the view doesn't pass over. Narrow views are for peers. */
  hasSeen(view: View): boolean {
    return this.#usualViews.has(view);
  }

  /** Whether only faults have ever led to what happens at this moment: it is on an error path, or part of a recovery. */
  isUnusual({ situations }: Moment): boolean {
    return !this.#views[VIEW.plain].situations.get(situations[VIEW.plain])?.isUsual;
  }

  /**
   * The chance of an injection at this moment that gives a run about one, and every situation the same share:
   * the one election of a run is then hit as often as its thousand heartbeats.
   */
  shareOf(moment: Moment, view: View): number {
    const { situations, runs, variety } = this.#views[view];
    const occurrences = situations.get(moment.situations[view])?.occurrences ?? 0;
    const boost = Math.min(WEIGHTS.coverage.mostBoost, runs / (occurrences + 1));
    return (moment.interest * boost * runs) / (variety + 1);
  }

  /** A point that only faults lead to. The fewer runs have been there, and the fewer faults it takes, the likelier. */
  pickBranchPoint(): BranchPoint | undefined {
    const { situations } = this.#views[this.#draws.pick([VIEW.plain, VIEW.plain, this.#draws.pick(VIEWS)])];
    const choices = [...situations.values()].map((situation) => {
      const { branchPoint: point, visits, branches } = situation;
      return {
        situation,
        weight: point?.cost
          ? (point.moment.interest / point.cost) ** 2 / (Math.sqrt(visits) * (1 + branches))
          : 0,
      };
    });
    if (!choices.some(({ weight }) => weight > 0)) return undefined;
    const { situation } = this.#draws.weighted(choices);
    situation.branches++;
    return situation.branchPoint;
  }

  #learn(method: Method, run: PastRun, watch: RunWatch, bodyEnd: number): void {
    add(this.#runs, method, 1);
    for (const index of VIEWS) {
      // Forgetting bounds memory, and gives a long search fresh starts.
      if (this.#views[index].situations.size >= WEIGHTS.coverage.mostSituations)
        this.#views[index] = new ViewCoverage();
      const view = this.#views[index];
      view.runs++;
      for (const [key, { moment, count }] of watch.situations[index]) {
        view.variety += moment.interest;
        let situation = view.situations.get(key);
        if (!situation) {
          view.situations.set(key, (situation = { occurrences: 0, visits: 0, branches: 0, finder: method }));
          add(this.#finds, method, 1);
        } else if (situation.finder) {
          add(this.#finds, situation.finder, -1);
          situation.finder = undefined;
        }
        situation.occurrences += count;
        situation.visits++;
        this.#offer(situation, run, withHindsight(moment, bodyEnd));
        if (situation.isUsual && (index === VIEW.plain || watch.hasPeers)) this.#usualViews.add(index);
      }
    }
  }

  /** The route with the fewest faults is kept. Two that are as short may differ in what the trace doesn't show. */
  #offer(situation: Situation, run: PastRun, moment: Moment): void {
    let cost = 0;
    for (const { time } of run.faults) if (time <= moment.time) cost++;
    if (cost === 0) situation.isUsual = true;
    if (!this.#limits.isOpenEnded && moment.time >= this.#limits.duration - 1) return;
    if (moment.interest < (situation.branchPoint?.moment.interest ?? 0)) return;
    const known = situation.branchPoint?.cost ?? this.#limits.maxFaults - 1;
    if (cost < known || (cost === known && (!situation.branchPoint || this.#draws.coin())))
      situation.branchPoint = { run, moment, cost };
  }
}

function add(counts: Map<Method, number>, method: Method, count: number): void {
  counts.set(method, (counts.get(method) ?? 0) + count);
}
