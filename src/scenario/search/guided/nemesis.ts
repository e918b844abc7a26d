// Watches one run, and strikes at moments of its choice.

import type { Fault } from '../../../faults/types';
import type { World } from '../../../simulation/world';
import { type Draws, drawsFor } from '../../schedule/draws';
import type { ScheduleLimits } from '../../schedule/schedule-limits';
import type { Atlas, Chapter, Sighting } from './coverage';
import { Striker } from './live-injector';
import { type Moment, MomentReader, PLAIN_VIEW, UNSEEN, VIEWS } from './moments';
import { type Move, Target } from './moves';
import type { Vocabulary } from './vocabulary';

/** Bounds the work on a long run. */
const EVENTS_WATCHED = 50_000;

/** A strike that is planned: at the event `seq` of a known run, or in a situation of any run. */
export interface Cue {
  readonly seq?: number;
  /** In the plain view. */
  readonly situation?: number;
  /** How many moments that fit are let pass. */
  readonly skips?: number;
  /** The first of these that can be made is. */
  readonly moves: readonly Move[];
}

/** How one run is to be struck. */
export interface Tactics {
  /** For its own dice. */
  readonly seed: number;
  readonly moves: readonly Move[];
  /** About how many situations to strike. */
  readonly strikes: number;
  /** Which view tells situations apart. */
  readonly view: number;
  /** The chance that a situation that was struck gets the same again when it recurs. */
  readonly persistence: number;
  /** Each outage or partition lasts until the next begins. */
  readonly relays: boolean;
  /** No strike comes later. */
  readonly horizon: number;
  /** These come first, in order. */
  readonly cues: readonly Cue[];
}

export const WATCH_ONLY: Tactics = {
  seed: 0,
  moves: [],
  strikes: 0,
  view: PLAIN_VIEW,
  persistence: 0,
  relays: false,
  horizon: 0,
  cues: [],
};

/** What a search gives each of its runs. */
export interface Knowledge {
  readonly limits: ScheduleLimits;
  /** Without one, only cues are played. */
  readonly atlas?: Atlas;
  readonly vocabulary: Vocabulary;
}

export class Nemesis {
  /** By view and situation. */
  readonly sightings = Array.from({ length: VIEWS }, () => new Map<number, Sighting>());
  /** Its strikes so far, as cues for another run. */
  readonly story: Chapter[] = [];
  readonly #world: World;
  readonly #knowledge: Knowledge;
  readonly #tactics: Tactics;
  readonly #draws: Draws;
  readonly #striker: Striker;
  readonly #habits = new Map<number, Move>();
  #cuesPlayed = 0;
  #skipped = 0;

  constructor(world: World, scheduled: readonly Fault[], knowledge: Knowledge, tactics: Tactics) {
    const { limits, vocabulary } = knowledge;
    this.#world = world;
    this.#knowledge = knowledge;
    this.#tactics = tactics;
    this.#draws = drawsFor(tactics.seed, 'nemesis');
    this.#striker = new Striker(world, scheduled, limits, tactics.horizon);
    const reader = new MomentReader(world.cluster, vocabulary);
    const stop = world.kernel.trace.subscribe((event) => {
      if (event.time >= limits.duration - 1 || event.seq >= EVENTS_WATCHED) {
        stop();
        return;
      }
      const moment = reader.read(event);
      if (!moment) return;
      this.#note(moment);
      if (moment.time < tactics.horizon && !this.#striker.isSpent) this.#consider(moment);
    });
  }

  get added(): readonly Fault[] {
    return this.#striker.added;
  }

  #note(moment: Moment): void {
    for (let view = 0; view < VIEWS; view++) {
      const sighting = this.sightings[view]!.get(moment.situations[view]!);
      if (!sighting) this.sightings[view]!.set(moment.situations[view]!, { moment, count: 1 });
      // Any of the first few may be kept, but early ones leave more time for what follows.
      else if (++sighting.count < 8 && this.#draws.chance(0.5 / sighting.count)) sighting.moment = moment;
    }
  }

  #consider(moment: Moment): void {
    const { moves, strikes, view, persistence } = this.#tactics;
    const draws = this.#draws;
    const cue = this.#tactics.cues[this.#cuesPlayed];
    if (cue) {
      this.#follow(cue, moment);
      return;
    }
    if (moment.situations[view] === UNSEEN) return;
    const habit = this.#habits.get(moment.situations[view]!);
    if (habit && draws.chance(persistence)) this.#play(habit, moment);
    else if (draws.chance(strikes * (this.#knowledge.atlas?.shareOf(moment, view) ?? 0)))
      this.#play(draws.pick(moves), moment);
  }

  #follow({ seq = 0, situation, skips = 0, moves }: Cue, moment: Moment): void {
    if (moment.seq < seq || (situation !== undefined && situation !== moment.situations[PLAIN_VIEW])) return;
    if (this.#skipped++ < skips || !moves.some((move) => this.#play(move, moment))) return;
    this.#cuesPlayed++;
    this.#skipped = 0;
  }

  #play(move: Move, moment: Moment): boolean {
    if (move.needsMessage && !moment.sent) return false;
    const target = new Target(moment, this.#world.cluster, this.#knowledge.limits, this.#draws);
    if (!this.#striker.strike(move.make(target), this.#tactics.relays)) return false;
    this.#habits.set(moment.situations[this.#tactics.view]!, move);
    this.story.push({ time: moment.time, situation: moment.situations[PLAIN_VIEW]!, move });
    return true;
  }
}
