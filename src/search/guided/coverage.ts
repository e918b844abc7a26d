// What a search has seen: how common each situation is, and a past run that leads back into it.

import { WEIGHTS } from '../../sim/faults/search-weights';
import type { Draws } from '../../sim/faults/search/draws';
import { type Fault, isChanceFault, isMessageFault } from '../../sim/faults/types';
import type { GeneratedCase } from '../cases';
import type { Outcome } from '../types';
import type { ScheduleLimits } from '../schedule/schedule-limits';
import { type Moment, type PerView, perView, type View, VIEWS } from './moments';
import type { Move } from './moves';

/** A move that the nemesis made, in terms that fit any run. */
export interface Injection {
  readonly time: number;
  readonly situation: number;
  readonly move: Move;
}

/** What is kept of a run, to branch off it later. */
export interface PastRun {
  readonly case: GeneratedCase;
  /** Its schedule with aims and indices resolved, and when each fault began to matter. */
  readonly faults: readonly { readonly time: number; readonly fault: Fault }[];
  readonly injections: readonly Injection[];
  /** The time within which its faults had to end. */
  readonly duration: number;
}

/** The same seed and the same earlier faults lead to the same moment again. */
export interface BranchPoint {
  run: PastRun;
  moment: Moment;
  /** How many of the run's faults it takes to get there. */
  cost: number;
}

interface Situation {
  branchPoint: BranchPoint | undefined;
  /** In all runs together. */
  occurrences: number;
  /** The runs that got there, or were sent there. */
  visits: number;
}

/** How often a run got into a situation, and one of the moments at which it did. */
export interface Occurrences {
  moment: Moment;
  count: number;
}

/** What to keep of the run of `given`. */
export function pastRunOf(
  given: GeneratedCase,
  outcome: Outcome,
  injections: readonly Injection[],
  duration: number,
): PastRun {
  const { effects } = outcome;
  const scheduled = outcome.case.faults.filter(({ by }) => by === undefined);
  const faults = effects.filter(({ fault }) => 'at' in fault && fault.by === undefined);
  for (const fault of scheduled) {
    if (isChanceFault(fault)) faults.push({ time: fault.at, fault });
    if (!isMessageFault(fault)) continue;
    const effect = effects.find(({ fault: done }) => {
      if (!isMessageFault(done) || done.kind !== fault.kind) return false;
      return (
        done.nth === fault.nth && done.from === fault.from && done.to === fault.to && done.type === fault.type
      );
    });
    faults.push({ time: effect?.time ?? 0, fault });
  }
  return { case: given, faults, injections, duration };
}

class ViewCoverage {
  readonly situations = new Map<number, Situation>();
  runs = 0;
  /** The sum, over those runs, of how many different situations each had. */
  variety = 0;
}

/** Counts situations over the runs of one search, to steer it toward the rare ones. */
export class Coverage {
  readonly #limits: ScheduleLimits;
  readonly #draws: Draws;
  readonly #views = perView(() => new ViewCoverage());

  constructor(limits: ScheduleLimits, draws: Draws) {
    this.#limits = limits;
    this.#draws = draws;
  }

  /** Takes note of a run, with the situations that it had. */
  learn(run: PastRun, situations: PerView<ReadonlyMap<number, Occurrences>>): void {
    const { mostSituations } = WEIGHTS.coverage;
    for (const index of VIEWS) {
      const seen = situations[index];
      if (this.#views[index].situations.size >= mostSituations) this.#views[index] = new ViewCoverage();
      const view = this.#views[index];
      view.runs++;
      view.variety += seen.size;
      for (const [key, { moment, count }] of seen) {
        let situation = view.situations.get(key);
        if (!situation) {
          if (view.situations.size >= mostSituations) continue;
          view.situations.set(key, (situation = { branchPoint: undefined, occurrences: 0, visits: 0 }));
        }
        situation.occurrences += count;
        situation.visits++;
        this.#offer(situation, run, moment);
      }
    }
  }

  /**
   * The chance of an injection at this moment that gives a run about one, and every situation the same share:
   * the one election of a run is then hit as often as its thousand heartbeats.
   */
  shareOf(moment: Moment, view: View): number {
    const { situations, runs, variety } = this.#views[view];
    const occurrences = situations.get(moment.situations[view])?.occurrences ?? 0;
    return (runs / (variety + 1)) * Math.min(WEIGHTS.coverage.mostBoost, runs / (occurrences + 1));
  }

  /** A point to branch off at, in some situation. The fewer runs have been there, the likelier. */
  pickBranchPoint(): BranchPoint | undefined {
    const { situations } = this.#draws.pick(this.#views);
    const weightOf = ({ branchPoint, visits }: Situation): number => (branchPoint ? 1 / visits : 0);
    let total = 0;
    for (const situation of situations.values()) total += weightOf(situation);
    let left = total * this.#draws.fraction();
    for (const situation of situations.values()) {
      if ((left -= weightOf(situation)) >= 0) continue;
      situation.visits++;
      return situation.branchPoint;
    }
    return undefined;
  }

  #offer(situation: Situation, run: PastRun, moment: Moment): void {
    let cost = 0;
    for (const { time } of run.faults) if (time <= moment.time) cost++;
    if (cost >= this.#limits.maxFaults) return;
    const known = situation.branchPoint?.cost ?? Infinity;
    const { byEqual, byLonger } = WEIGHTS.coverage.replaceChance;
    if (cost < known || this.#draws.chance(cost === known ? byEqual : byLonger))
      situation.branchPoint = { run, moment, cost };
  }
}
