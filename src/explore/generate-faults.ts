// Swarm testing: each schedule first draws a style (which kinds, how many, how early, how strong) and
// then its faults. A uniform mix of everything mostly stops the system, and finds less.

import type fc from 'fast-check';
import { type Aim, ANY_TYPE, type Fault, type NodeRef } from '../faults/types';

export const GENERATED_KINDS = [
  'crash',
  'pause',
  'partition',
  'loss',
  'duplicate',
  'delay',
  'dropMessage',
  'duplicateMessage',
  'delayMessage',
  'clockSkew',
  'reset',
] as const;

/** A kind of fault that `faultSchedule` can generate. */
export type GeneratedKind = (typeof GENERATED_KINDS)[number];

export interface ScheduleSettings {
  readonly kinds: readonly GeneratedKind[];
  readonly duration: number;
  readonly maxFaults: number;
  readonly maxDown: number;
  readonly nodes: readonly NodeRef[] | undefined;
}

/** Divisible by every cluster size up to 10, so that wrapped indices hit all nodes equally often. */
const INDICES = 2_520;
/** Lists "everyone else" for a one-way partition toward a few nodes. */
const ALL_INDICES = Array.from({ length: 16 }, (_, index) => index);
const AIMS: readonly Aim['on'][] = ['state', 'state', 'disk', 'disk', 'accept', 'deliver', 'emit'];

class Draws {
  readonly #random: fc.Random;

  constructor(random: fc.Random) {
    this.#random = random;
  }

  integer(min: number, max: number): number {
    return this.#random.nextInt(min, Math.max(min, max));
  }

  chance(probability: number): boolean {
    return this.integer(0, 999) < probability * 1000;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.integer(0, items.length - 1)]!;
  }

  /** Each order of magnitude is as likely as any other. */
  magnitude(min: number, max: number): number {
    return max <= min ? max : Math.round(min * (max / min) ** (this.integer(0, 1e6) / 1e6));
  }
}

class ScheduleDraft {
  readonly faults: Fault[] = [];
  readonly #settings: ScheduleSettings;
  readonly #draws: Draws;
  /** Faults start before this. Short scenarios are over long before `duration`. */
  readonly #horizon: number;
  readonly #aimShare: number;
  readonly #outages: [start: number, end: number][] = [];

  constructor(settings: ScheduleSettings, draws: Draws) {
    const { duration } = settings;
    this.#settings = settings;
    this.#draws = draws;
    this.#horizon = draws.chance(0.6) ? duration : draws.magnitude(Math.min(10, duration), duration);
    this.#aimShare = draws.pick([0, 0.5, 0.9]);
  }

  add(kind: GeneratedKind): void {
    const fault = this.#make(kind);
    if (fault) this.faults.push(fault);
  }

  #make(kind: GeneratedKind): Fault | undefined {
    const draws = this.#draws;
    const at = draws.integer(0, this.#horizon - 1);
    const room = this.#settings.duration - at;
    switch (kind) {
      case 'crash':
      case 'pause':
        return this.#outage(kind, at, room);
      case 'partition': {
        const aim = this.#aim(room);
        const duration = this.#lasting(room - (aim?.aim.within ?? 0));
        return { kind, at, ...this.#sides(), duration, ...aim };
      }
      case 'loss':
      case 'duplicate':
      case 'delay':
        return this.#chanceFault(kind, draws.chance(0.4) ? 0 : at);
      case 'dropMessage':
      case 'duplicateMessage':
      case 'delayMessage': {
        const nth = draws.chance(0.5) ? draws.integer(1, 3) : draws.magnitude(1, 60);
        const delay = kind === 'dropMessage' ? {} : { delay: draws.magnitude(1, this.#settings.duration) };
        return { kind, ...this.#link(), type: ANY_TYPE, nth, ...delay };
      }
      case 'clockSkew':
        return { kind, at, node: this.#node(), offset: draws.pick([-1, 1]) * draws.magnitude(10, 60_000) };
      case 'reset':
        return { kind, at, ...this.#link() };
    }
  }

  #outage(kind: 'crash' | 'pause', at: number, room: number): Fault | undefined {
    const aim = this.#aim(room);
    const wait = aim?.aim.within ?? 0;
    const duration = this.#lasting(room - wait);
    const end = at + wait + duration;
    const overlapping = this.#outages.filter(([from, to]) => from <= end && at <= to);
    const downAt = (time: number): number =>
      overlapping.filter(([from, to]) => from <= time && time <= to).length;
    const moments = [at, ...overlapping.map(([from]) => Math.max(from, at))];
    if (moments.some((time) => downAt(time) >= this.#settings.maxDown)) return undefined;
    this.#outages.push([at, end]);
    return { kind, at, node: this.#node(), duration, ...aim };
  }

  #chanceFault(kind: 'loss' | 'duplicate' | 'delay', at: number): Fault {
    const draws = this.#draws;
    const { duration: limit, nodes } = this.#settings;
    const room = limit - at;
    const duration = draws.chance(0.5) ? room : this.#lasting(room);
    // With named nodes, a fault for all links would reach the others too.
    const ends = draws.pick(nodes ? ['from', 'to'] : ['all', 'all', 'all', 'from', 'to']);
    const link = ends === 'all' ? {} : { [ends]: this.#node() };
    const probability = draws.pick(
      ends === 'all' ? [0.02, 0.05, 0.1, 0.2, 0.3, 0.5] : [0.1, 0.3, 0.5, 0.8, 1],
    );
    const lateness = kind === 'loss' ? {} : { maxDelay: draws.magnitude(5, Math.min(2_000, limit)) };
    return { kind, at, duration, probability, ...link, ...lateness };
  }

  #sides(): { groups: NodeRef[][]; oneWay?: true } {
    const draws = this.#draws;
    const few = Array.from({ length: draws.pick([1, 1, 1, 2, 2, 3]) }, () => this.#node());
    const shape = draws.pick(['split', 'split', 'split', 'split', 'link', 'mute', 'deaf']);
    if (shape === 'split') return { groups: [few] };
    if (shape === 'link') return { groups: [few, [this.#node()]] };
    if (shape === 'mute') return { groups: [few], oneWay: true };
    return { groups: [[...(this.#settings.nodes ?? ALL_INDICES)], few], oneWay: true };
  }

  /** An aimed fault strikes whichever server the event was on, so it can't keep to a list of nodes. */
  #aim(room: number): { aim: Aim } | undefined {
    const draws = this.#draws;
    if (room < 4 || this.#settings.nodes || !draws.chance(this.#aimShare)) return undefined;
    const aim = { on: draws.pick(AIMS), within: Math.floor(room / 2) };
    return { aim: draws.chance(0.5) ? aim : { ...aim, salt: draws.integer(0, 9_999) } };
  }

  #lasting(most: number): number {
    return this.#draws.chance(0.5)
      ? this.#draws.magnitude(1, most)
      : this.#draws.integer(Math.min(1, most), most);
  }

  #link(): { from: NodeRef; to: NodeRef } {
    const from = this.#node();
    const others = this.#settings.nodes?.filter((node) => node !== from);
    if (others)
      return { from, to: others.length > 0 ? this.#draws.pick(others) : this.#draws.integer(0, INDICES - 1) };
    return {
      from,
      to: (from as number) + this.#draws.pick([1, INDICES - 1, this.#draws.integer(1, INDICES - 1)]),
    };
  }

  #node(): NodeRef {
    const { nodes } = this.#settings;
    return nodes ? this.#draws.pick(nodes) : this.#draws.integer(0, INDICES - 1);
  }
}

export function generateFaults(settings: ScheduleSettings, random: fc.Random): Fault[] {
  const draws = new Draws(random);
  const { kinds: allowed, maxFaults } = settings;
  const share = draws.pick([0.25, 0.5, 0.9]);
  const kinds = allowed.filter(() => draws.chance(share));
  if (kinds.length === 0) kinds.push(draws.pick(allowed));
  const draft = new ScheduleDraft(settings, draws);
  // Now and then no fault at all: some bugs need a calm run.
  const count = maxFaults === 0 || draws.chance(0.02) ? 0 : draws.integer(1, maxFaults);
  for (let i = 0; i < count; i++) draft.add(draws.pick(kinds));
  return draft.faults.sort((a, b) => ('at' in a ? a.at : 0) - ('at' in b ? b.at : 0));
}
