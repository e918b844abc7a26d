// Watches one run, and lists the points at which a fault could have struck, each with the faults that could.

import { PROTOCOLS } from '../../protocols';
import type { Cluster } from '../../sim/cluster/cluster';
import { REPLY_SUFFIX } from '../../sim/cluster/messaging';
import { WEIGHTS } from '../../sim/faults/search-weights';
import type { Draws } from '../../sim/faults/search/draws';
import { type Fault, isChanceFault } from '../../sim/faults/types';
import type { SimEvent } from '../../sim/kernel/events';
import { World } from '../../sim/run/world';
import { mix } from '../../support/hash';
import { type Moment, MomentReader, UNSEEN, VIEW } from '../guided/moments';
import { type Move, Target } from '../guided/moves';
import type { Vocabulary } from '../guided/vocabulary';
import type { FaultWindow } from '../loop/fault-window';
import { type PendingTimer, TimerWatch, type Waits } from './timers';

const weights = WEIGHTS.survey;
/** What a connection sends by itself. */
const UPKEEP = /^(tcp:(?!data$)|tls:)/;
/** TCP sends again what is lost and drops what is doubled, so these would only repeat a delay. */
const HIDDEN_BY_TCP: readonly string[] = ['dropMessage', 'duplicateMessage'];

/** A moment at which faults can strike. */
export interface Point {
  readonly moment: Moment;
  /** Finer than the moment's own: it tells one query on a connection from another. */
  readonly situation: number;
  /** Its place, from 1, among its node's moments with that step. */
  readonly turn: number;
  /** From 0 to 1: how likely a fault there is to matter. */
  readonly interest: number;
  readonly waits: Waits;
  readonly options: readonly { readonly move: Move; readonly fault: Fault }[];
}

/** What the surveys of one search share. */
export interface SurveyState {
  readonly moves: readonly Move[];
  readonly faultWindow: FaultWindow;
  readonly vocabulary: Vocabulary;
  readonly draws: Draws;
}

interface OpenPoint extends Omit<Point, 'waits'> {
  timers: readonly PendingTimer[];
}

export class Survey {
  /** The situations that it listed points of. */
  readonly situations = new Set<number>();
  /** The messages that were sent, but for a connection's own and the later ones of a heartbeat. */
  messages = 0;
  /** When the last of its points came, other than a connection's own. */
  workEnd = 0;
  /** It passed over no moment that it was to list. */
  isComplete = true;
  /** The timers that were pending at the end. */
  lastTimers: readonly PendingTimer[] = [];
  readonly #cluster: Cluster;
  readonly #state: SurveyState;
  readonly #timers: TimerWatch;
  readonly #points: OpenPoint[] = [];
  /** How often the situation of each point came. */
  readonly #counts = new Map<number, number>();
  /** The `seq` of each message that went over TCP. */
  readonly #segments = new Set<number>();
  /** By node: the step that last woke it. */
  readonly #lastWaking = new Map<string, number>();
  /** By the reply that a request awaits: the step that had woken the asker. */
  readonly #askedAfter = new Map<string, number>();
  /** By node and step. */
  readonly #turns = new Map<string, number>();
  /** By server: how many roles its state has named in turn. */
  readonly #roles = new Map<string, number>();
  #pointsWithTimers = 0;

  /** It passes over the situations that are `known`. `isCalm` says that the run has no faults. */
  constructor(cluster: Cluster, state: SurveyState, known: ReadonlySet<number>, isCalm: boolean) {
    const { kernel, network } = cluster;
    this.#cluster = cluster;
    this.#state = state;
    this.#timers = new TimerWatch(kernel);
    const reader = new MomentReader(cluster, state.vocabulary);
    const mostAlike = known.size === 0 ? weights.mostAlike : weights.mostAlikeLater;
    const gate = World.of(kernel)?.injector.gate;
    const stops = [
      network.addRule('hold', ({ channel, sendSeq }) => {
        if (channel.name === 'tcp') this.#segments.add(sendSeq);
      }),
      kernel.observe(() => this.#noteTimers(isCalm)),
      kernel.trace.subscribe((event) => {
        if (event.seq >= WEIGHTS.coverage.eventsWatched) {
          this.isComplete = false;
          for (const stop of stops) stop();
        }
        const moment = reader.read(event);
        if (moment && !gate?.isClosed) this.#note(moment, event, known, mostAlike);
      }),
    ];
  }

  /** Whether several servers name their roles, and one of them changed its own. */
  get hasElection(): boolean {
    const counts = [...this.#roles.values()];
    return counts.length >= WEIGHTS.sweep.fewestInElection && counts.some((count) => count > 1);
  }

  /** For when the run is over. Of the points that give the same fault, the most interesting one keeps it. */
  listPoints(): Point[] {
    const seen = new Set<string>();
    const isNew = (fault: Fault): boolean =>
      seen.size < seen.add(JSON.stringify({ ...fault, duration: undefined, delay: undefined })).size;
    const canShow = ({ kind }: Fault, { seq }: Moment): boolean =>
      !HIDDEN_BY_TCP.includes(kind) || !this.#segments.has(seq);
    return this.#points
      .map((point) =>
        this.#isGreeting(point.moment) ? { ...point, interest: weights.interest.upkeep } : point,
      )
      .toSorted((a, b) => b.interest - a.interest)
      .map(({ timers, options, ...point }) => ({
        ...point,
        waits: this.#timers.waitsAt(point.moment.time, timers),
        options: options.filter(({ fault }) => canShow(fault, point.moment) && isNew(fault)),
      }));
  }

  /** Only over TCP, since a node's own message may have such a name too. */
  #isGreeting({ sent, received }: Moment): boolean {
    const message = sent ?? received;
    if (!message || !this.#segments.has(message.seq)) return false;
    return PROTOCOLS.some(({ greeting }) => greeting?.test(message.type));
  }

  /** A request's timeout may be set just after it is sent, so timers are read once the task is over. */
  #noteTimers(isCalm: boolean): void {
    this.#timers.step();
    if (!isCalm && this.#pointsWithTimers === this.#points.length) return;
    this.lastTimers = this.#timers.pending();
    for (const point of this.#points.slice(this.#pointsWithTimers)) point.timers = this.lastTimers;
    this.#pointsWithTimers = this.#points.length;
  }

  #note(moment: Moment, event: SimEvent, known: ReadonlySet<number>, mostAlike: number): void {
    const isUpkeep = UPKEEP.test(event.type ?? '');
    const isWaking = event.kind === 'timer' || event.kind === 'deliver';
    const situation = this.#situationOf(moment, event);
    if (!isUpkeep && !isWaking) this.#timers.noteWork();
    if (event.kind === 'state' && moment.situations[VIEW.milestone] !== UNSEEN)
      this.#roles.set(moment.node, (this.#roles.get(moment.node) ?? 0) + 1);
    const key = `${moment.step} ${moment.node}`;
    const turn = (this.#turns.get(key) ?? 0) + 1;
    this.#turns.set(key, turn);
    if (!isUpkeep && moment.sent && turn <= weights.mostAlike)
      this.messages += this.#cluster.usesTcp ? weights.segmentShare : 1;
    // A timer counts by what it sets off.
    if (event.kind === 'timer' || known.has(situation)) return;
    this.situations.add(situation);
    // After a fault nearly every request has a new reason, which would make old replies look like recovery.
    const finer = known.size === 0 ? this.#withReason(situation, moment) : situation;
    const count = (this.#counts.get(finer) ?? 0) + 1;
    this.#counts.set(finer, count);
    const limits = this.#state.faultWindow.limitsUntil(moment.time + weights.room);
    if (moment.time >= limits.duration - 1 && !limits.isOpenEnded) return;
    const isPowerOfTwo = (count & (count - 1)) === 0;
    const isWanted = count <= mostAlike || (isPowerOfTwo && known.size === 0);
    if (!isUpkeep && (count === 1 || known.size === 0)) this.workEnd = moment.time;
    if (!isWanted || this.#points.length >= weights.mostPoints) {
      this.isComplete = false;
      return;
    }
    const room = limits.isOpenEnded && {
      duration: Math.max(limits.duration, Math.ceil(moment.time + weights.leastRoom)),
    };
    const target = new Target(moment, this.#cluster, { ...limits, ...room }, this.#state.draws);
    const options = this.#state.moves.flatMap((move) => {
      const [fault, ...more] = move.needsMessage && !moment.sent ? [] : move.make(target);
      return fault && more.length === 0 && !isChanceFault(fault) ? [{ move, fault }] : [];
    });
    const { interest: interests } = weights;
    const interest = isUpkeep ? interests.upkeep : isWaking ? interests.waking : 1;
    this.#points.push({ moment, situation: finer, turn, interest, options, timers: [] });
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
