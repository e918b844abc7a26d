// Watches a run without faults, and lists the points at which a fault could have struck, each with the faults that could.

import type { Cluster } from '../../sim/cluster/cluster';
import { WEIGHTS } from '../../sim/faults/search-weights';
import type { Draws } from '../../sim/faults/search/draws';
import { DEFAULT_DURATION } from '../../sim/faults/search/limits';
import { type Fault, isChanceFault } from '../../sim/faults/types';
import type { SimEvent } from '../../sim/kernel/events';
import { type Moment, UPKEEP, withHindsight } from '../guided/moments';
import { type Move, Target } from '../guided/moves';
import type { Repertoire } from '../guided/repertoire';
import { type PendingTimer, TimerWatch, type Waits } from '../guided/timers';
import type { RunWatch } from '../guided/watch';
import type { FaultWindow } from '../loop/fault-window';
import { type Place, Places } from './places';

const weights = WEIGHTS.survey;

/** A moment at which faults can strike. */
export interface Point extends Place {
  readonly moment: Moment;
  /** No earlier point has its situation. */
  readonly isFirst: boolean;
  readonly waits: Waits;
  readonly options: readonly { readonly move: Move; readonly fault: Fault }[];
}

/** What the surveys of one search share. */
export interface SurveyState {
  readonly repertoire: Repertoire;
  readonly faultWindow: FaultWindow;
  readonly draws: Draws;
}

interface OpenPoint extends Omit<Point, 'waits'> {
  /** Those that could be made there, whether or not one can be tried alone. */
  readonly moves: readonly Move[];
  timers: readonly PendingTimer[];
}

export class Survey {
  /** The situations that it listed points of. */
  readonly situations = new Set<number>();
  /** When the last of its points came, other than a connection's own. */
  workEnd = 0;
  /** The timers that were pending at the end. */
  lastTimers: readonly PendingTimer[] = [];
  readonly #cluster: Cluster;
  readonly #state: SurveyState;
  readonly #timers: TimerWatch;
  readonly #points: OpenPoint[] = [];
  /** How often the situation of each point came. */
  readonly #counts = new Map<number, number>();
  readonly #places = new Places();
  readonly #watch: RunWatch;
  #hasPassedOver = false;
  #pointsWithTimers = 0;

  /** It passes over the situations that are `known`. */
  constructor(watch: RunWatch, cluster: Cluster, state: SurveyState, known: ReadonlySet<number>) {
    const { kernel } = cluster;
    this.#watch = watch;
    this.#cluster = cluster;
    this.#state = state;
    this.#timers = new TimerWatch(kernel);
    const mostAlike = known.size === 0 ? weights.mostAlike : 1;
    const stop = kernel.observe(() => (watch.hasGivenUp ? stop() : this.#noteTimers()));
    watch.listener = (moment, event) => this.#note(moment, event, known, mostAlike);
  }

  /** It passed over no moment that it was to list. */
  get isComplete(): boolean {
    return !this.#hasPassedOver && !this.#watch.hasGivenUp;
  }

  /** For when the run is over. Of the points that give the same fault, the most interesting one keeps it. */
  listPoints(bodyEnd: number): Point[] {
    const seen = new Set<string>();
    const isNew = (fault: Fault): boolean =>
      seen.size < seen.add(JSON.stringify({ ...fault, duration: undefined, delay: undefined })).size;
    return this.#points
      .toSorted((a, b) => b.moment.interest - a.moment.interest)
      .map(({ timers, moves, options, ...point }) => {
        const { time } = point.moment;
        const workEnd = time < bodyEnd ? Math.min(bodyEnd, this.workEnd) : this.workEnd;
        const waits = this.#timers.waitsAt(time, timers, workEnd);
        this.#state.repertoire.note(point.moment, waits, moves);
        const moment = withHindsight(point.moment, bodyEnd);
        return { ...point, moment, waits, options: options.filter(({ fault }) => isNew(fault)) };
      });
  }

  /** A request's timeout may be set just after it is sent, so timers are read once the task is over. */
  #noteTimers(): void {
    this.#timers.step();
    this.lastTimers = this.#timers.pending();
    for (const point of this.#points.slice(this.#pointsWithTimers)) point.timers = this.lastTimers;
    this.#pointsWithTimers = this.#points.length;
  }

  #note(moment: Moment, event: SimEvent, known: ReadonlySet<number>, mostAlike: number): void {
    const isUpkeep = UPKEEP.test(event.type ?? '');
    const isWaking = event.kind === 'timer' || event.kind === 'deliver';
    const { situation, turn } = this.#places.of(moment, event);
    if (!isUpkeep && !isWaking) this.#timers.noteWork();
    // A timer counts by what it sets off.
    if (event.kind === 'timer' || known.has(situation)) return;
    this.situations.add(situation);
    const count = (this.#counts.get(situation) ?? 0) + 1;
    this.#counts.set(situation, count);
    const limits = this.#state.faultWindow.limitsUntil(moment.time + WEIGHTS.sizes.long);
    if (moment.time >= limits.duration - 1 && !limits.isOpenEnded) return;
    const isPowerOfTwo = (count & (count - 1)) === 0;
    const isWanted = count <= mostAlike || (isPowerOfTwo && known.size === 0);
    if (!isUpkeep && (count === 1 || known.size === 0)) this.workEnd = moment.time;
    if (!isWanted || this.#points.length >= weights.mostPoints) {
      this.#hasPassedOver = true;
      return;
    }
    const room = limits.isOpenEnded && {
      duration: Math.max(limits.duration, Math.ceil(moment.time + DEFAULT_DURATION)),
    };
    const target = new Target(moment, this.#cluster, { ...limits, ...room }, this.#state.draws, true);
    const { repertoire } = this.#state;
    const made = repertoire.allowed
      .map((move) => ({ move, faults: move.make(target) }))
      .filter(
        ({ faults }) => faults.length > 0 && faults.every((fault) => repertoire.canShow(fault, moment)),
      );
    const options = made.flatMap(({ move, faults: [fault, ...more] }) =>
      more.length === 0 && !isChanceFault(fault!) ? [{ move, fault: fault! }] : [],
    );
    const moves = made.map(({ move }) => move);
    this.#points.push({ moment, situation, turn, isFirst: count === 1, options, moves, timers: [] });
  }
}
