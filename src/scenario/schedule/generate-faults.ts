// Swarm testing: each schedule first draws a style (which kinds, how many, how early, how close
// together) and then its faults. A uniform mix of everything mostly stops the system, and finds less.

import { type Aim, ANY_TYPE, type Fault, type NodeRef } from '../../faults/types';
import type { Draws } from './draws';
import { endOf, type GeneratedKind, ScheduleDraft, type ScheduleLimits } from './schedule-limits';

export type { GeneratedKind };

/** Divisible by every cluster size up to 10, so that wrapped indices hit all nodes equally often. */
const INDICES = 2_520;
/** Lists "everyone else" for a one-way partition toward a few nodes. */
const ALL_INDICES = Array.from({ length: 16 }, (_, index) => index);
const AIMS: readonly Aim['on'][] = ['state', 'state', 'disk', 'disk', 'accept', 'deliver', 'emit'];

/** Makes faults without knowing anything of the system. */
class BlindFaults {
  readonly #limits: ScheduleLimits;
  readonly #draws: Draws;
  /** Faults start before this. Short scenarios are over long before `duration`. */
  readonly #horizon: number;
  readonly #aimShare: number;
  /** The share of faults that follow closely on the one before, as in a burst or a rolling restart. */
  readonly #burstShare: number;
  #lastNode: NodeRef | undefined;

  constructor(limits: ScheduleLimits, draws: Draws) {
    const { duration } = limits;
    this.#limits = limits;
    this.#draws = draws;
    this.#horizon = draws.chance(0.6) ? duration : draws.magnitude(Math.min(10, duration), duration);
    this.#aimShare = draws.pick([0, 0, 0.5, 0.9]);
    this.#burstShare = draws.pick([0, 0.3, 0.8]);
  }

  make(kind: GeneratedKind, previous: Fault | undefined): Fault {
    const draws = this.#draws;
    const { duration: limit } = this.#limits;
    const follows = draws.chance(this.#burstShare) ? this.#timeNear(previous) : undefined;
    if (follows === undefined) this.#lastNode = undefined;
    const at = follows ?? draws.integer(0, this.#horizon - 1);
    switch (kind) {
      case 'crash':
      case 'pause':
        return { kind, at, node: this.#node(), ...this.#span(limit - at) };
      case 'partition':
        return { kind, at, ...this.#sides(), ...this.#span(limit - at) };
      case 'loss':
      case 'duplicate':
      case 'delay':
        return this.#chanceFault(kind, follows ?? (draws.chance(0.4) ? 0 : at));
      case 'dropMessage':
      case 'duplicateMessage':
      case 'delayMessage': {
        const nth = draws.chance(0.5) ? draws.integer(1, 3) : draws.magnitude(1, 60);
        const delay = kind === 'dropMessage' ? {} : { delay: draws.magnitude(1, limit) };
        return { kind, ...this.#link(), type: ANY_TYPE, nth, ...delay, until: limit };
      }
      case 'clockSkew':
        return clockSkew(at, this.#node(), this.#limits, draws);
      case 'reset':
        return { kind, at, ...this.#link() };
    }
  }

  /** With the fault's start, or just after it, or just after its end, when the system is recovering. */
  #timeNear(fault: Fault | undefined): number | undefined {
    if (!fault || !('at' in fault)) return undefined;
    const draws = this.#draws;
    const gap = draws.magnitude(1, Math.ceil(this.#limits.duration / 10));
    const time = draws.pick([fault.at, fault.at + gap, endOf(fault) + gap]);
    return time < this.#limits.duration ? time : undefined;
  }

  /** An aimed fault strikes whichever server the event was on, so it can't keep to a list of nodes. */
  #span(room: number): { duration: number; aim?: Aim } {
    const draws = this.#draws;
    if (room < 4 || this.#limits.nodes || !draws.chance(this.#aimShare))
      return { duration: draws.lasting(room) };
    const aim = { on: draws.pick(AIMS), within: Math.floor(room / draws.pick([2, 4])) };
    const salt = draws.chance(0.5) ? {} : { salt: draws.integer(0, 9_999) };
    return { duration: draws.lasting(room - aim.within), aim: { ...aim, ...salt } };
  }

  #chanceFault(kind: 'loss' | 'duplicate' | 'delay', at: number): Fault {
    const draws = this.#draws;
    const { duration: limit, nodes } = this.#limits;
    const room = limit - at;
    const duration = draws.chance(0.5) ? room : draws.lasting(room);
    // With named nodes, a fault for all links would reach the others too.
    const ends = draws.pick(nodes ? ['from', 'to'] : ['all', 'all', 'all', 'from', 'to']);
    const link = ends === 'all' ? {} : { [ends]: this.#node() };
    const probability = draws.pick(
      ends === 'all' ? [0.02, 0.05, 0.1, 0.2, 0.3, 0.5] : [0.1, 0.3, 0.5, 0.8, 1],
    );
    const lateness = kind === 'loss' ? {} : { maxDelay: draws.magnitude(5, limit) };
    return { kind, at, duration, probability, ...link, ...lateness };
  }

  #sides(): { groups: NodeRef[][]; oneWay?: true } {
    const draws = this.#draws;
    const few = [...new Set(Array.from({ length: draws.pick([1, 1, 1, 2, 2, 3]) }, () => this.#node()))];
    const shape = draws.pick(['split', 'split', 'split', 'split', 'link', 'mute', 'deaf']);
    if (shape === 'mute') return { groups: [few], oneWay: true };
    const others = (this.#limits.nodes ?? ALL_INDICES).filter((node) => !few.includes(node));
    if (shape === 'split' || others.length === 0) return { groups: [few] };
    return shape === 'link'
      ? { groups: [few, [draws.pick(others)]] }
      : { groups: [others, few], oneWay: true };
  }

  #link(): { from: NodeRef; to: NodeRef } {
    const draws = this.#draws;
    const from = this.#node();
    const others = this.#limits.nodes?.filter((node) => node !== from);
    if (!others) {
      const step = draws.pick([1, INDICES - 1, draws.integer(1, INDICES - 1)]);
      return { from, to: ((from as number) + step) % INDICES };
    }
    if (others.length > 0) return { from, to: draws.pick(others) };
    const anyone = draws.integer(0, INDICES - 1);
    return draws.chance(0.5) ? { from, to: anyone } : { from: anyone, to: from };
  }

  /** Within a burst, often the same node again or the next one. */
  #node(): NodeRef {
    const draws = this.#draws;
    const { nodes } = this.#limits;
    const last = this.#lastNode;
    if (last !== undefined && draws.chance(0.3)) return last;
    if (nodes) return (this.#lastNode = draws.pick(nodes));
    const isNext = last !== undefined && draws.chance(0.7);
    return (this.#lastNode = isNext ? ((last as number) + 1) % INDICES : draws.integer(0, INDICES - 1));
  }
}

/** It lasts as long as it may: a wrong clock does its harm only once something reads it. */
export function clockSkew(at: number, node: NodeRef, limits: ScheduleLimits, draws: Draws): Fault {
  const offset = draws.pick([-1, 1]) * draws.magnitude(10, 60_000);
  return { kind: 'clockSkew', at, node, offset, duration: limits.duration - at };
}

export function generateFaults(limits: ScheduleLimits, draws: Draws): Fault[] {
  const { kinds: allowed, maxFaults } = limits;
  const share = draws.pick([0.25, 0.5, 0.9]);
  const kinds = allowed.filter(() => draws.chance(share));
  if (kinds.length === 0) kinds.push(draws.pick(allowed));
  const [draft, faults] = [new ScheduleDraft(limits), new BlindFaults(limits, draws)];
  // Now and then no fault at all: some bugs need a calm run.
  const count = maxFaults === 0 || draws.chance(0.02) ? 0 : draws.integer(1, maxFaults);
  let previous: Fault | undefined;
  for (let i = 0; i < count; i++) {
    const fault = faults.make(draws.pick(kinds), previous);
    if (draft.add(fault)) previous = fault;
  }
  return draft.faults;
}
