// What a search has seen: how common each situation is, and one way back into it.

import { type Fault, isChanceFault, isMessageFault } from '../../../faults/types';
import type { GeneratedCase } from '../../cases';
import type { Outcome } from '../../run-case';
import type { Draws } from '../../schedule/draws';
import type { ScheduleLimits } from '../../schedule/schedule-limits';
import { type Moment, VIEWS } from './moments';
import type { Move } from './moves';

/** In one view. Past this many, all are forgotten, which bounds memory and gives a long search fresh starts. */
const MOST_SITUATIONS = 4_000;
/** A situation that few runs have gets more strikes in those, up to this many times its share. */
const MOST_BOOST = 4;

/** A strike, in terms that fit any run. */
export interface Chapter {
  readonly time: number;
  readonly situation: number;
  readonly move: Move;
}

/** What is kept of a run, to branch off it later. */
export interface Trunk {
  readonly case: GeneratedCase;
  /** Its schedule with aims and indices resolved, and when each fault began to matter. */
  readonly faults: readonly { readonly time: number; readonly fault: Fault }[];
  readonly story: readonly Chapter[];
}

/** The same seed and the same earlier faults lead to the same moment again. */
export interface Way {
  trunk: Trunk;
  moment: Moment;
  /** How many of the trunk's faults it takes to get there. */
  cost: number;
}

interface Situation {
  way: Way | undefined;
  /** In all runs together. */
  occurrences: number;
  /** The runs that got there, or were sent there. */
  visits: number;
}

/** How often a run got into a situation, and one of the moments at which it did. */
export interface Sighting {
  moment: Moment;
  count: number;
}

export function trunkOf({ case: given, effects }: Outcome, story: readonly Chapter[]): Trunk {
  const scheduled = given.faults.filter(({ by }) => by === undefined);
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
  return { case: given as GeneratedCase, faults, story };
}

class View {
  readonly situations = new Map<number, Situation>();
  runs = 0;
  /** The sum, over those runs, of how many different situations each had. */
  variety = 0;
}

export class Atlas {
  readonly #limits: ScheduleLimits;
  readonly #draws: Draws;
  readonly #views = Array.from({ length: VIEWS }, () => new View());

  constructor(limits: ScheduleLimits, draws: Draws) {
    this.#limits = limits;
    this.#draws = draws;
  }

  /** Takes note of a run, whose `sightings` are by view and situation. */
  learn(trunk: Trunk, sightings: readonly ReadonlyMap<number, Sighting>[]): void {
    for (const [index, seen] of sightings.entries()) {
      if (this.#views[index]!.situations.size >= MOST_SITUATIONS) this.#views[index] = new View();
      const view = this.#views[index]!;
      view.runs++;
      view.variety += seen.size;
      for (const [key, { moment, count }] of seen) {
        let situation = view.situations.get(key);
        if (!situation) {
          if (view.situations.size >= MOST_SITUATIONS) continue;
          view.situations.set(key, (situation = { way: undefined, occurrences: 0, visits: 0 }));
        }
        situation.occurrences += count;
        situation.visits++;
        this.#offer(situation, trunk, moment);
      }
    }
  }

  /**
   * The chance of a strike at this moment that gives a run about one, and every situation the same share:
   * the one election of a run is then struck as often as its thousand heartbeats.
   */
  shareOf(moment: Moment, viewIndex: number): number {
    const { situations, runs, variety } = this.#views[viewIndex]!;
    const occurrences = situations.get(moment.situations[viewIndex]!)?.occurrences ?? 0;
    return (runs / (variety + 1)) * Math.min(MOST_BOOST, runs / (occurrences + 1));
  }

  /** A way back to some situation. The fewer runs have been there, the likelier. */
  pickWay(): Way | undefined {
    const { situations } = this.#draws.pick(this.#views);
    const weightOf = ({ way, visits }: Situation): number => (way ? 1 / visits : 0);
    let total = 0;
    for (const situation of situations.values()) total += weightOf(situation);
    let left = total * this.#draws.fraction();
    for (const situation of situations.values()) {
      if ((left -= weightOf(situation)) >= 0) continue;
      situation.visits++;
      return situation.way;
    }
    return undefined;
  }

  #offer(situation: Situation, trunk: Trunk, moment: Moment): void {
    let cost = 0;
    for (const { time } of trunk.faults) if (time <= moment.time) cost++;
    if (cost >= this.#limits.maxFaults) return;
    const known = situation.way?.cost ?? Infinity;
    // Short ways are best, but two that look alike may differ in what the trace doesn't show.
    if (cost < known || this.#draws.chance(cost === known ? 0.3 : 0.03))
      situation.way = { trunk, moment, cost };
  }
}
