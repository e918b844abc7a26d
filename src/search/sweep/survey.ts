// Watches a run without faults, and lists the points at which a fault could have struck, each with the faults that could.

import type { Cluster } from '../../sim/cluster/cluster';
import { REPLY_SUFFIX } from '../../sim/cluster/messaging';
import { WEIGHTS } from '../../sim/faults/search-weights';
import type { Draws } from '../../sim/faults/search/draws';
import { DEFAULT_DURATION } from '../../sim/faults/search/limits';
import { type Fault, isChanceFault } from '../../sim/faults/types';
import type { SimEvent } from '../../sim/kernel/events';
import { mix } from '../../support/hash';
import { type Moment, UPKEEP, VIEW } from '../guided/moments';
import { type Move, Target } from '../guided/moves';
import type { Repertoire } from '../guided/repertoire';
import { type PendingTimer, TimerWatch, type Waits } from '../guided/timers';
import type { RunWatch } from '../guided/watch';
import type { FaultWindow } from '../loop/fault-window';

const weights = WEIGHTS.survey;

/** A moment at which faults can strike. */
export interface Point {
  readonly moment: Moment;
  /** Finer than the moment's own: it tells one query on a connection from another. */
  readonly situation: number;
  /** Its place, from 1, among its node's moments with that step. */
  readonly turn: number;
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
  /** By node: the step that last woke it. */
  readonly #lastWaking = new Map<string, number>();
  /** By the reply that a request awaits: the step that had woken the asker. */
  readonly #askedAfter = new Map<string, number>();
  /** By node and step. */
  readonly #turns = new Map<string, number>();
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
  listPoints(): Point[] {
    const seen = new Set<string>();
    const isNew = (fault: Fault): boolean =>
      seen.size < seen.add(JSON.stringify({ ...fault, duration: undefined, delay: undefined })).size;
    return this.#points
      .toSorted((a, b) => b.moment.interest - a.moment.interest)
      .map(({ timers, moves, options, ...point }) => {
        const waits = this.#timers.waitsAt(point.moment.time, timers, this.workEnd);
        this.#state.repertoire.note(point.moment, waits, moves);
        return { ...point, waits, options: options.filter(({ fault }) => isNew(fault)) };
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
    const situation = this.#situationOf(moment, event);
    if (!isUpkeep && !isWaking) this.#timers.noteWork();
    const key = `${moment.step} ${moment.node}`;
    const turn = (this.#turns.get(key) ?? 0) + 1;
    this.#turns.set(key, turn);
    // A timer counts by what it sets off.
    if (event.kind === 'timer' || known.has(situation)) return;
    this.situations.add(situation);
    const finer = this.#withReason(situation, moment);
    const count = (this.#counts.get(finer) ?? 0) + 1;
    this.#counts.set(finer, count);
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
    this.#points.push({ moment, situation: finer, turn, isFirst: count === 1, options, moves, timers: [] });
  }

  /** A server answers a poll and a one-off read alike, but a late answer means something else to each. */
  #withReason(situation: number, { node, sent }: Moment): number {
    if (!sent) return situation;
    const { from, to, type } = sent;
    this.#askedAfter.set(`${to} ${from} ${type}${REPLY_SUFFIX}`, this.#lastWaking.get(node) ?? 0);
    const reason = this.#askedAfter.get(`${from} ${to} ${type}`);
    return reason === undefined ? situation : mix(situation, reason) >> 2;
  }

  #situationOf({ situations, node, step }: Moment, { kind }: SimEvent): number {
    if (kind === 'deliver' || kind === 'timer') this.#lastWaking.set(node, step);
    return mix(mix(situations[VIEW.plain], this.#lastWaking.get(node) ?? 0), step) >> 2;
  }
}
