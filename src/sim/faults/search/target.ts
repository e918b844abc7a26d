import type { Cluster } from '../../cluster/cluster';
import { isChangingFiles, type Start, startAtThisChange } from '../mechanisms/file-changes';
import { WEIGHTS } from '../search-weights';
import type { Fault, GeneratedKind } from '../types';
import type { Draws } from './draws';
import type { ScheduleLimits } from './limits';

/** What a move may know of one event on one node. */
interface Moment {
  readonly time: number;
  readonly node: string;
  /** The message that the node is sending. */
  readonly sent: SentMessage | undefined;
  /** The message that woke the node. */
  readonly received: { readonly from: string } | undefined;
}

/** A message, as a fault would name it. */
export interface SentMessage {
  readonly from: string;
  readonly to: string;
  readonly type: string;
  readonly nth: number;
  readonly time: number;
  /** No other of its type took its link at the same time before it. */
  readonly isFirstInInstant: boolean;
  /** Of its text or bytes, or else 0. */
  readonly length: number;
  readonly isOverTcp: boolean;
  /** How many of its bytes are a head, as in HTTP. */
  readonly bodyStart: number;
}

/** The node that the moment's own is writing to, or else answering. */
export function peerOf({ sent, received }: Moment): string | undefined {
  return sent?.to ?? received?.from;
}

/** A moment, and all that a move needs to know to hit it. */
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
    /** The faults are for a later run, which has them from its start. */
    readonly isAhead = false,
  ) {
    const isListed = (name: string, i: number): boolean =>
      limits.nodes?.some((node) => node === name || node === i) ?? true;
    this.at = Math.floor(moment.time) + 1;
    this.allServers = cluster.servers.map(({ name }) => name);
    this.nodes = [...this.allServers, ...cluster.clients.map(({ name }) => name)].filter(isListed);
    this.servers = this.allServers.filter(isListed);
  }

  get peer(): string | undefined {
    return peerOf(this.moment);
  }

  /** When a fault on `node` begins: at {@link at}, or just after the change to a file that it is making. */
  startOn(node: string): Start {
    const member = this.cluster.named(node);
    const isBetween = isChangingFiles(member) && this.draws.coin();
    return isBetween ? startAtThisChange(member) : { at: this.at };
  }

  /** When a fault begins that is to hit what happened at `time`. In a run that is under way, it can only hit the next. */
  justBefore(time: number): number {
    return this.isAhead ? Math.floor(time) : this.at;
  }

  /** The first of `wanted` that is among `names`, as a list of one or none. */
  first(names: readonly string[], ...wanted: (string | undefined)[]): string[] {
    return wanted.filter((name): name is string => name !== undefined && names.includes(name)).slice(0, 1);
  }

  /** Whether faults may hit this link. With several listed nodes, both its ends must be among them. */
  isFair(from: string, to: string): boolean {
    const listed = [from, to].filter((name) => this.nodes.includes(name)).length;
    return from !== to && listed >= Math.min(2, this.limits.nodes?.length ?? 2);
  }

  /** Long enough, more often than not, for the others to give up waiting. */
  longDuration(): number {
    const room = this.limits.duration - this.at;
    return this.draws.coin() ? this.draws.integer(Math.min(1, room), room) : this.draws.lasting(room);
  }

  /** So short that messages in flight outlive it. */
  briefDuration(): number {
    return this.draws.coin() ? 1 : this.draws.magnitude(1, WEIGHTS.sizes.longestBrief);
  }
}

/** One way to turn a moment into faults. */
export interface Move {
  /** The kind that it makes, and another that it makes too. The schedule must allow both. */
  readonly kind: GeneratedKind;
  readonly alsoNeeds?: GeneratedKind;
  /** Where faults are tried in turn, moves of one kind share their turns, unless this sets one apart. */
  readonly variant?: string;
  /** None, if it finds nothing to hit. */
  readonly make: (target: Target) => Fault[];
}

/** The server of the moment, or else its peer, as a list of one or none. */
export function itself(t: Target): string[] {
  return t.first(t.servers, t.moment.node, t.peer);
}

export function without(names: readonly string[], others: readonly string[]): string[] {
  return names.filter((name) => !others.includes(name));
}
