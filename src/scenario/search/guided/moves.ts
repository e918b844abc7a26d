// The faults that can be made of one moment.

import type { Cluster } from '../../../cluster/cluster';
import type { ChanceFault, Fault, MessageFault } from '../../../faults/types';
import type { Draws } from '../../schedule/draws';
import { clockSkew } from '../../schedule/generate-faults';
import { asSingles, type GeneratedKind, type ScheduleLimits } from '../../schedule/schedule-limits';
import type { Moment } from './moments';

/** A moment, and all that a move needs to know to strike it. */
export class Target {
  /** The start of the next millisecond: what the node sent is in flight, and what it wrote isn't synced. */
  readonly at: number;
  /** The nodes, and the servers among them, that faults may name. */
  readonly nodes: readonly string[];
  readonly servers: readonly string[];
  readonly allServers: readonly string[];

  constructor(
    readonly moment: Moment,
    readonly cluster: Cluster,
    readonly limits: ScheduleLimits,
    readonly draws: Draws,
  ) {
    const isListed = (name: string, i: number): boolean =>
      limits.nodes?.some((node) => node === name || node === i) ?? true;
    this.at = Math.floor(moment.time) + 1;
    this.allServers = cluster.servers.map(({ name }) => name);
    this.nodes = [...this.allServers, ...cluster.clients.map(({ name }) => name)].filter(isListed);
    this.servers = this.allServers.filter(isListed);
  }

  /** The node that this one is writing to, or else answering. */
  get peer(): string | undefined {
    return this.moment.sent?.to ?? this.moment.received?.from;
  }

  /** The first of `wanted` that is among `names`, as a list of one or none. */
  first(names: readonly string[], ...wanted: (string | undefined)[]): string[] {
    return wanted.filter((name): name is string => names.includes(name!)).slice(0, 1);
  }

  /** Whether faults may strike this link. With several listed nodes, both its ends must be among them. */
  isFair(from: string, to: string): boolean {
    const listed = [from, to].filter((name) => this.nodes.includes(name)).length;
    return from !== to && listed >= Math.min(2, this.limits.nodes?.length ?? 2);
  }

  /** Long enough, more often than not, for the others to give up waiting. */
  spell(): number {
    const room = this.limits.duration - this.at;
    return this.draws.chance(0.6) ? this.draws.integer(Math.min(1, room), room) : this.draws.lasting(room);
  }

  /** So short that messages in flight outlive it. */
  blink(): number {
    return this.draws.chance(0.7) ? 1 : this.draws.magnitude(1, 20);
  }
}

/** One way to strike. */
export interface Move {
  readonly kind: GeneratedKind;
  readonly alsoNeeds?: GeneratedKind;
  /** How often it is chosen, beside the others. */
  readonly weight: number;
  /** It needs a moment at which a message is being sent. */
  readonly needsMessage?: boolean;
  /** None, if it finds nothing to strike. */
  readonly make: (target: Target) => Fault[];
}

const itself = (t: Target): string[] => t.first(t.servers, t.moment.node, t.peer);
const itsPeer = (t: Target): string[] => t.first(t.servers, t.peer);
const without = (names: readonly string[], others: readonly string[]): string[] =>
  names.filter((name) => !others.includes(name));

/** The node and some or all of the other servers, as in a power cut. */
function several(t: Target): string[] {
  const others = without(t.servers, itself(t));
  return [...itself(t), ...t.draws.some(others, t.draws.pick([1, others.length]))];
}

function outage(
  kind: 'crash' | 'pause',
  weight: number,
  victims: typeof itself,
  length: 'blink' | 'spell',
): Move {
  return {
    kind,
    weight,
    make: (t) => victims(t).map((node) => ({ kind, at: t.at, node, duration: t[length]() })),
  };
}

/** `sides` gets the node that is struck, and the servers but that one. */
function partition(
  weight: number,
  sides: (node: string, rest: string[], t: Target) => string[][],
  oneWay = false,
): Move {
  const make = (t: Target): Fault[] =>
    t.first(t.nodes, t.moment.node, t.peer).flatMap((node) => {
      const groups = sides(node, without(t.allServers, [node]), t);
      if (groups.some((group) => group.length === 0)) return [];
      return { kind: 'partition', at: t.at, groups, duration: t.spell(), ...(oneWay && { oneWay }) };
    });
  return { kind: 'partition', weight, make };
}

/** Up to half of the servers on the node's side. Clients reach both sides, or each is on one. */
function halves(node: string, rest: string[], t: Target): string[][] {
  const { draws } = t;
  const count = draws.integer(1, Math.floor((rest.length - 1) / 2));
  const side = [node, ...draws.some(without(t.servers, [node]), rest.length > 1 ? count : 0)];
  if (draws.chance(0.6)) return [side, without(rest, side)];
  return [[...side, ...without(t.nodes, [node, ...rest]).filter(() => draws.chance(0.5))]];
}

function onMessage(kind: MessageFault['kind'], weight: number): Move {
  const make = (t: Target): Fault[] => {
    const { from, to, type, nth } = t.moment.sent!;
    if (!t.isFair(from, to)) return [];
    if (kind === 'dropMessage') return [{ kind, from, to, type, nth }];
    const isPrompt = kind === 'duplicateMessage' && t.draws.chance(0.5);
    return [{ kind, from, to, type, nth, delay: isPrompt ? 0 : t.draws.lasting(t.limits.duration - t.at) }];
  };
  return { kind, weight, needsMessage: true, make };
}

/** Strikes a message's whole type: on its link, from its sender, to its recipient, or everywhere. */
function onType(kind: ChanceFault['kind'], weight: number): Move {
  const make = (t: Target): Fault[] => {
    const { draws } = t;
    const { from, to, type, time, isFirstInInstant } = t.moment.sent!;
    const links = [{ from, to }, { from }, { to }, {}].filter((link) => {
      const ends = Object.values(link) as string[];
      return !t.limits.nodes || (ends.length > 0 && ends.every((name) => t.nodes.includes(name)));
    });
    return draws.some(links, 1).map((link) => {
      // It may start now only if it would have struck nothing that has been sent already.
      const at = link.from && link.to && isFirstInInstant && Number.isInteger(time) ? time : t.at;
      const lateness = kind === 'loss' ? {} : { maxDelay: draws.lasting(t.limits.duration - t.at) };
      const probability = draws.pick([1, 1, 0.7, 0.5]);
      return { kind, at, duration: t.spell(), probability, ...link, type, ...lateness };
    });
  };
  return { kind, weight, needsMessage: true, make };
}

function reset(t: Target): Fault[] {
  const [from, to] = [t.moment.node, t.peer];
  const canCut = to !== undefined && t.cluster.resetListeners.size > 0 && t.isFair(from, to);
  return canCut ? [{ kind: 'reset', at: t.at, from, to }] : [];
}

function skew(t: Target): Fault[] {
  return itself(t).map((node) => clockSkew(t.at, node, t.limits, t.draws));
}

/** The node forgets all that it hasn't made durable, and is back for the messages that are on their way. */
export const AMNESIA = outage('crash', 8, itself, 'blink');

const OUTAGE = outage('crash', 4, itself, 'spell');
const ISOLATION = partition(4, (node) => [[node]]);
/** Clients still reach the node, so it goes on serving them. */
const DEPOSITION = partition(5, (node, rest) => [[node], rest]);
const MUTING = partition(4, (node) => [[node]], true);

const DROP = onMessage('dropMessage', 3);
/** The node crashes as it answers, and the answer never leaves it. So it is asked again, having forgotten. */
const LOST_ANSWER: Move = {
  kind: 'crash',
  alsoNeeds: 'dropMessage',
  weight: 5,
  needsMessage: true,
  make: (t) => (t.servers.includes(t.moment.node) ? [...AMNESIA.make(t), ...DROP.make(t)] : []),
};

/** Those that make the others go on without a node, each as often as it is to be chosen. */
export const SUCCESSION_MOVES = [DEPOSITION, DEPOSITION, DEPOSITION, DEPOSITION, ISOLATION, MUTING, OUTAGE];

const MOVES: readonly Move[] = [
  AMNESIA,
  outage('crash', 3, itsPeer, 'blink'),
  OUTAGE,
  outage('crash', 1, several, 'blink'),
  outage('pause', 5, itself, 'spell'),
  ISOLATION,
  DEPOSITION,
  partition(3, halves),
  partition(1, (node, rest, t) => [
    [node],
    t.first(without(t.nodes, [node]), t.peer, ...t.draws.some(rest, 1)),
  ]),
  MUTING,
  partition(2, (node, rest) => [rest, [node]], true),
  DROP,
  LOST_ANSWER,
  onMessage('duplicateMessage', 3),
  onMessage('delayMessage', 3),
  onType('loss', 3),
  onType('duplicate', 1),
  onType('delay', 1),
  { kind: 'reset', weight: 4, make: reset },
  { kind: 'clockSkew', weight: 1, make: skew },
];

/** The moves that a schedule of these kinds may make. */
export function movesFor(kinds: readonly GeneratedKind[]): Move[] {
  const allowed = [...kinds, ...asSingles(kinds)];
  return MOVES.filter(({ kind, alsoNeeds = kind }) => allowed.includes(kind) && allowed.includes(alsoNeeds));
}
