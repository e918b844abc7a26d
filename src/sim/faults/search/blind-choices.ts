import { WEIGHTS } from '../search-weights';
import type { Aim, NodeRef } from '../types';
import type { Draws } from './draws';
import type { ScheduleLimits } from './limits';

/** Divisible by every cluster size up to 10, so that wrapped indices hit all nodes equally often. */
const INDICES = 2_520;

/** The choices from which a kind makes a fault without knowing anything of the system. One for each schedule. */
export class BlindChoices {
  /** When the fault that is being made starts. */
  at = 0;
  /** Whether it follows closely on the one before. */
  isInBurst = false;
  /** Faults start before this. Short scenarios are over long before `duration`. */
  readonly #deadline: number;
  readonly #aimShare: number;
  /** The share of faults that follow closely on the one before, as in a burst or a rolling restart. */
  readonly #burstShare: number;
  #lastNode: NodeRef | undefined;

  constructor(
    readonly limits: ScheduleLimits,
    readonly draws: Draws,
  ) {
    const { duration } = limits;
    this.#deadline = draws.coin() ? duration : draws.lasting(duration);
    this.#aimShare = draws.coin() ? draws.fraction() : 0;
    this.#burstShare = draws.fraction();
  }

  /** How long a fault that starts at `at` may last. */
  get room(): number {
    return this.limits.duration - this.at;
  }

  /** Moves on to the next fault. `previous` is when the last one starts and ends, if it has a time. */
  next(previous: { start: number; end: number } | undefined): void {
    const follows = this.draws.chance(this.#burstShare) && previous ? this.#timeNear(previous) : undefined;
    this.isInBurst = follows !== undefined;
    if (!this.isInBurst) this.#lastNode = undefined;
    this.at = follows ?? this.draws.integer(0, this.#deadline - 1);
  }

  /** With the fault's start, or just after it, or just after its end, when the system is recovering. */
  #timeNear({ start, end }: { start: number; end: number }): number | undefined {
    const gap = this.draws.magnitude(1, Math.ceil(this.limits.duration / WEIGHTS.blind.gapsPerRun));
    const time = this.draws.pick([start, start + gap, end + gap]);
    return time < this.limits.duration ? time : undefined;
  }

  /** An aimed fault hits whichever server the event was on, so it can't keep to a list of nodes. */
  span(room = this.room): { duration: number; aim?: Aim } {
    const { draws } = this;
    if (room < 4 || this.limits.nodes || !draws.chance(this.#aimShare))
      return { duration: draws.lasting(room) };
    const aim = { on: draws.pick(WEIGHTS.blind.aims), within: Math.floor(room / 2) };
    const salt = draws.coin() ? {} : { salt: draws.integer(0, 9_999) };
    return { duration: draws.lasting(room - aim.within), aim: { ...aim, ...salt } };
  }

  /** Two nodes, often neighbours. */
  link(): { from: NodeRef; to: NodeRef } {
    const { draws } = this;
    const from = this.node();
    const others = this.limits.nodes?.filter((node) => node !== from);
    if (!others) {
      const step = draws.pick([1, INDICES - 1, draws.integer(1, INDICES - 1)]);
      return { from, to: (Number(from) + step) % INDICES };
    }
    if (others.length > 0) return { from, to: draws.pick(others) };
    const anyone = draws.integer(0, INDICES - 1);
    return draws.coin() ? { from, to: anyone } : { from: anyone, to: from };
  }

  /** Within a burst, often the same node again or the next one. */
  node(): NodeRef {
    const { draws } = this;
    const { nodes } = this.limits;
    const last = this.#lastNode;
    if (last !== undefined && draws.coin()) return last;
    if (nodes) return (this.#lastNode = draws.pick(nodes));
    const isNext = last !== undefined && draws.coin();
    return (this.#lastNode = isNext ? (Number(last) + 1) % INDICES : draws.integer(0, INDICES - 1));
  }
}
