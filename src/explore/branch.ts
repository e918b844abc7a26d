// A run is a pure function of its case. So a case with the same seed and the same earlier faults gets
// to the same moment again, and a new fault can strike exactly there.

import { type Fault, isChanceFault, isMessageFault, type MessageFault } from '../faults/types';
import type { GeneratedCase } from './cases';
import type { Draws } from './draws';
import { skewOffset } from './generate-faults';
import type { MessageRef, Moment } from './moments';
import type { Outcome } from './run';
import { endOf, type GeneratedKind, isOutage, ScheduleDraft, type ScheduleLimits } from './schedule-limits';

/** What is kept of a run, to branch off it later. */
export interface Trunk {
  readonly case: GeneratedCase;
  /** Its schedule with aims and indices resolved, and when each fault began to matter. */
  readonly faults: readonly { readonly time: number; readonly fault: Fault }[];
  readonly servers: readonly string[];
  readonly clients: readonly string[];
  readonly hasSockets: boolean;
}

export function trunkOf({ case: given, effects, world: { cluster } }: Outcome): Trunk {
  const timeOf = ({ from, to, type, nth }: MessageFault): number =>
    effects.find(
      ({ fault }) =>
        isMessageFault(fault) &&
        fault.nth === nth &&
        fault.from === from &&
        fault.to === to &&
        fault.type === type,
    )?.time ?? 0;
  const scheduled = given.faults.filter(({ by }) => by === undefined);
  return {
    case: given,
    faults: [
      ...effects.filter(({ fault }) => 'at' in fault && fault.by === undefined),
      ...scheduled.filter(isChanceFault).map((fault) => ({ time: fault.at, fault })),
      ...scheduled.filter(isMessageFault).map((fault) => ({ time: timeOf(fault), fault })),
    ],
    servers: cluster.servers.map(({ name }) => name),
    clients: cluster.clients.map(({ name }) => name),
    hasSockets: cluster.resetListeners.size > 0,
  };
}

/** How often each kind is tried at a moment, beside the others. */
const WEIGHTS: Record<GeneratedKind, number> = {
  crash: 6,
  partition: 6,
  dropMessage: 3,
  pause: 2,
  loss: 2,
  duplicateMessage: 2,
  delayMessage: 2,
  reset: 2,
  duplicate: 1,
  delay: 1,
  clockSkew: 1,
};

const CHANCE_KIND = { dropMessage: 'loss', duplicateMessage: 'duplicate', delayMessage: 'delay' } as const;

/** Makes faults for one moment. */
class Strikes {
  /** The start of the next millisecond: what the step sent is in flight, and what it wrote isn't synced. */
  readonly at: number;
  readonly #moment: Moment;
  readonly #limits: ScheduleLimits;
  readonly #draws: Draws;
  /** The nodes, and the servers among them, that faults may name. */
  readonly #nodes: readonly string[];
  readonly #servers: readonly string[];

  constructor({ servers, clients }: Trunk, moment: Moment, limits: ScheduleLimits, draws: Draws) {
    const all = [...servers, ...clients];
    const isListed = (name: string, i: number): boolean =>
      limits.nodes?.some((node) => node === name || node === i) ?? true;
    this.at = Math.floor(moment.time) + 1;
    this.#moment = moment;
    this.#limits = limits;
    this.#draws = draws;
    this.#nodes = all.filter(isListed);
    this.#servers = servers.filter(isListed);
  }

  /** Nothing, if the kind has no target here. */
  make(kind: GeneratedKind): Fault[] {
    const { at } = this;
    switch (kind) {
      case 'crash':
      case 'pause':
        return this.#outages(kind);
      case 'partition':
        return this.#partition();
      case 'loss':
      case 'duplicate':
      case 'delay':
        return this.#chanceFault(kind);
      case 'dropMessage':
      case 'duplicateMessage':
      case 'delayMessage':
        return this.#messageFaults(kind);
      case 'clockSkew':
        return this.#victim(this.#servers).map((node) => ({
          kind,
          at,
          node,
          offset: skewOffset(this.#draws),
        }));
      case 'reset':
        return this.#message(true).map(({ from, to }) => ({ kind, at, from, to }));
    }
  }

  #lasting(): number {
    return this.#draws.lasting(this.#limits.duration - this.at);
  }

  /** Mostly the node that took the step; else one that it spoke with, or any. */
  #victim(among: readonly string[]): string[] {
    const draws = this.#draws;
    const { node, received, sent } = this.#moment;
    if (among.includes(node) && draws.chance(0.7)) return [node];
    const peers = among.filter((name) => name === received?.from || sent.some(({ to }) => to === name));
    return draws.some(peers.length > 0 && draws.chance(0.7) ? peers : among, 1);
  }

  #outages(kind: 'crash' | 'pause'): Fault[] {
    const draws = this.#draws;
    const victims = this.#victim(this.#servers);
    // A power cut takes several at once.
    if (kind === 'crash' && draws.chance(0.15)) {
      const others = this.#servers.filter((name) => !victims.includes(name));
      victims.push(...draws.some(others, draws.pick([1, others.length])));
    }
    return victims.map((node) => ({ kind, at: this.at, node, duration: this.#lasting() }));
  }

  #partition(): Fault[] {
    const draws = this.#draws;
    const side = this.#victim(this.#nodes);
    if (side.length === 0) return [];
    const outside = (names: readonly string[]): string[] => names.filter((name) => !side.includes(name));
    if (draws.chance(0.3)) {
      const others = outside(draws.chance(0.7) ? this.#servers : this.#nodes);
      side.push(...draws.some(others, draws.integer(1, Math.floor(others.length / 2))));
    }
    const shape = draws.pick(['all', 'all', 'servers', 'servers', 'servers', 'link', 'mute', 'deaf']);
    const rest = shape === 'link' ? this.#victim(outside(this.#nodes)) : outside(this.#servers);
    const fault = { kind: 'partition', at: this.at, groups: [side], duration: this.#lasting() } as const;
    if (shape === 'mute') return [{ ...fault, oneWay: true }];
    if (shape === 'all' || rest.length === 0) return [fault];
    return [
      shape === 'deaf'
        ? { ...fault, groups: [rest, side], oneWay: true }
        : { ...fault, groups: [side, rest] },
    ];
  }

  /** A message that the step sent, or the one that it took. `isWhole` needs both its ends to be listed. */
  #message(isWhole: boolean): MessageRef[] {
    const { received, sent } = this.#moment;
    const needed = isWhole ? Math.min(2, this.#limits.nodes?.length ?? 2) : 1;
    const isFair = ({ from, to }: MessageRef): boolean =>
      from !== to && [from, to].filter((name) => this.#nodes.includes(name)).length >= needed;
    const [fairSent, fairReceived] = [sent.filter(isFair), received && isFair(received) ? [received] : []];
    const takesSent = fairReceived.length === 0 || (fairSent.length > 0 && this.#draws.chance(0.7));
    return takesSent ? this.#draws.some(fairSent, 1) : fairReceived;
  }

  #messageFaults(kind: MessageFault['kind']): Fault[] {
    const until = this.#limits.duration;
    return this.#message(true).map(({ from, to, type, nth }) => {
      const delay = kind === 'dropMessage' ? {} : { delay: this.#lasting() };
      return { kind, from, to, type, nth, ...delay, until };
    });
  }

  /** Strikes a message's whole type: on its link, from its sender, to its recipient, or everywhere. */
  #chanceFault(kind: (typeof CHANCE_KIND)[keyof typeof CHANCE_KIND]): Fault[] {
    const draws = this.#draws;
    return this.#message(false).map(({ from, to, type, sentAt }) => {
      const links = [{ from, to }, { from }, { to }, {}].filter((link) => {
        const ends = Object.values(link) as string[];
        return !this.#limits.nodes || (ends.length > 0 && ends.every((name) => this.#nodes.includes(name)));
      });
      const at = Math.floor(sentAt);
      const lateness = kind === 'loss' ? {} : { maxDelay: this.#lasting() };
      const probability = draws.pick([1, 1, 0.7, 0.5]);
      return { kind, at, duration: this.#lasting(), probability, ...draws.pick(links), type, ...lateness };
    });
  }
}

/** A fault that is in force at `at`, made to end there or at some later time. */
function withOtherEnd(
  fault: Fault,
  at: number,
  endsNow: boolean,
  limits: ScheduleLimits,
  draws: Draws,
): Fault {
  if (!('at' in fault && 'duration' in fault) || endOf(fault) < at) return fault;
  // A node comes back just before the next one goes, so that both fit within `maxDown`.
  const now = isOutage(fault) && limits.maxDown < limits.maxFaults ? at - 1 : at;
  const end = endsNow ? now : at + draws.lasting(limits.duration - at);
  return end > fault.at ? { ...fault, duration: end - fault.at } : fault;
}

/** The kinds to try at a moment, each as often as its weight says. */
export function kindsToTry(limits: ScheduleLimits, { hasSockets }: Trunk): GeneratedKind[] {
  return limits.kinds
    .filter((kind) => kind !== 'reset' || hasSockets)
    .flatMap((kind) => Array<GeneratedKind>(WEIGHTS[kind]).fill(kind));
}

/** A schedule that is the trunk's up to the moment, and strikes there. None if the limits leave no room. */
export function branchAt(
  trunk: Trunk,
  moment: Moment,
  kind: GeneratedKind,
  limits: ScheduleLimits,
  draws: Draws,
): Fault[] | undefined {
  const strikes = new Strikes(trunk, moment, limits, draws);
  const draft = new ScheduleDraft(limits);
  // Trouble that moves from one node straight to another is what recovery code is least ready for.
  const ending = draws.pick(['kept', 'kept', 'now', 'now', 'mixed']);
  for (const { time, fault } of trunk.faults) {
    if (time > moment.time) continue;
    const endsNow = ending === 'now' || draws.chance(0.5);
    draft.add(ending === 'kept' ? fault : withOtherEnd(fault, strikes.at, endsNow, limits, draws));
  }
  const inherited = draft.size;
  for (const fault of strikes.make(kind)) draft.add(fault);
  if (draft.size === inherited) return undefined;
  while (draws.chance(0.25))
    for (const fault of strikes.make(draws.pick(kindsToTry(limits, trunk)))) draft.add(fault);
  if (draws.chance(0.2)) for (const { time, fault } of trunk.faults) if (time > moment.time) draft.add(fault);
  return draft.faults;
}
