// Watches one run, and injects faults at moments of its choice.

import type { Cluster } from '../../sim/cluster/cluster';
import type { Injector } from '../../sim/faults/injector';
import { WEIGHTS } from '../../sim/faults/search-weights';
import { type Draws, drawsFor } from '../../sim/faults/search/draws';
import type { Fault } from '../../sim/faults/types';
import type { ScheduleLimits } from '../schedule/schedule-limits';
import type { Coverage, Injection, Occurrences } from './coverage';
import { LiveInjector } from './live-injector';
import { type Moment, MomentReader, perView, UNSEEN, VIEW, type View, VIEWS } from './moments';
import { type Move, Target } from './moves';
import type { Vocabulary } from './vocabulary';

/** A move to make: at the event `seq` of a known run, or in a situation of any run. */
export interface PlannedInjection {
  readonly seq?: number;
  /** In the plain view. */
  readonly situation?: number;
  /** How many moments that fit are let pass. */
  readonly skips?: number;
  /** The first of these that can be made is. */
  readonly moves: readonly Move[];
}

/** Where and how the nemesis injects faults in one run. */
export interface Tactics {
  /** For its own random choices. */
  readonly seed: number;
  readonly moves: readonly Move[];
  /** About how many situations get a fault. */
  readonly injectionCount: number;
  /** Which view tells situations apart. */
  readonly view: View;
  /** The chance that a situation that got a move gets the same again when it recurs. */
  readonly persistence: number;
  /** Each outage or partition lasts until the next begins. */
  readonly chainsFaults: boolean;
  /** No fault comes later. */
  readonly deadline: number;
  /** These come first, in order. */
  readonly planned: readonly PlannedInjection[];
}

export const WATCH_ONLY: Tactics = {
  seed: 0,
  moves: [],
  injectionCount: 0,
  view: VIEW.plain,
  persistence: 0,
  chainsFaults: false,
  deadline: 0,
  planned: [],
};

/** What a search gives each of its runs. */
export interface SearchState {
  readonly limits: ScheduleLimits;
  /** Without one, only planned injections are made. */
  readonly coverage?: Coverage;
  readonly vocabulary: Vocabulary;
}

/** Subscribes to the trace of one run, and follows its tactics. */
export class Nemesis {
  /** By view and situation. */
  readonly situations = perView(() => new Map<number, Occurrences>());
  /** Its moves so far, which another run can repeat. */
  readonly injections: Injection[] = [];
  readonly #cluster: Cluster;
  readonly #state: SearchState;
  readonly #tactics: Tactics;
  readonly #draws: Draws;
  readonly #injector: LiveInjector;
  /** By situation. */
  readonly #lastMoves = new Map<number, Move>();
  #plannedDone = 0;
  #skipped = 0;

  constructor(injector: Injector, scheduled: readonly Fault[], state: SearchState, tactics: Tactics) {
    const { limits, vocabulary } = state;
    const { cluster } = injector;
    this.#cluster = cluster;
    this.#state = state;
    this.#tactics = tactics;
    this.#draws = drawsFor(tactics.seed, 'nemesis');
    this.#injector = new LiveInjector(injector, scheduled, limits, tactics.deadline);
    const reader = new MomentReader(cluster, vocabulary);
    const stop = cluster.kernel.trace.subscribe((event) => {
      if (event.time >= limits.duration - 1 || event.seq >= WEIGHTS.coverage.eventsWatched) {
        stop();
        return;
      }
      const moment = reader.read(event);
      if (!moment) return;
      this.#note(moment);
      if (moment.time < tactics.deadline && !this.#injector.isFull) this.#consider(moment);
    });
  }

  get added(): readonly Fault[] {
    return this.#injector.added;
  }

  #note(moment: Moment): void {
    const { momentsSampled, resampleChance } = WEIGHTS.coverage;
    for (const view of VIEWS) {
      const seen = this.situations[view].get(moment.situations[view]);
      if (!seen) this.situations[view].set(moment.situations[view], { moment, count: 1 });
      else if (++seen.count <= momentsSampled && this.#draws.chance(resampleChance / seen.count))
        seen.moment = moment;
    }
  }

  #consider(moment: Moment): void {
    const { moves, injectionCount, view, persistence } = this.#tactics;
    const draws = this.#draws;
    const next = this.#tactics.planned[this.#plannedDone];
    if (next) {
      this.#follow(next, moment);
      return;
    }
    if (moment.situations[view] === UNSEEN) return;
    const lastMove = this.#lastMoves.get(moment.situations[view]);
    if (lastMove && draws.chance(persistence)) this.#inject(lastMove, moment);
    else if (draws.chance(injectionCount * (this.#state.coverage?.shareOf(moment, view) ?? 0)))
      this.#inject(draws.pick(moves), moment);
  }

  #follow({ seq = 0, situation, skips = 0, moves }: PlannedInjection, moment: Moment): void {
    if (moment.seq < seq || (situation !== undefined && situation !== moment.situations[VIEW.plain])) return;
    if (this.#skipped++ < skips || !moves.some((move) => this.#inject(move, moment))) return;
    this.#plannedDone++;
    this.#skipped = 0;
  }

  #inject(move: Move, moment: Moment): boolean {
    if (move.needsMessage && !moment.sent) return false;
    const target = new Target(moment, this.#cluster, this.#state.limits, this.#draws);
    if (!this.#injector.inject(move.make(target), this.#tactics.chainsFaults)) return false;
    this.#lastMoves.set(moment.situations[this.#tactics.view], move);
    this.injections.push({ time: moment.time, situation: moment.situations[VIEW.plain], move });
    return true;
  }
}
