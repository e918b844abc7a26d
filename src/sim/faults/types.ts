// Faults as plain data. What each kind does is in `kinds/`.

import type { CrashCause } from '../kernel/scope';

/** A node's name, or an index that wraps around the run's nodes. */
export type NodeRef = string | number;

/** Fields that any fault may have. Shrinking writes them; a test rarely does. */
export interface FaultBase {
  /** The mangler, strategy or `buggify` whose random choice this fault stands in for. That source then makes none. */
  readonly by?: string;
  /**
   * Keeps the run going until this time, as if the fault lasted that long. A single-message fault whose
   * message has not come by then lapses.
   */
  readonly until?: number;
  /** In saved cases: fails the run if its body is still waiting this long after the faults have ended. */
  readonly mustEndWithin?: number;
  /** Has no effect: a run waits for all its clients. Saved cases may have it. */
  readonly mustFinish?: readonly string[];
}

/** Makes a fault wait for an eventful moment, and hit the node where it happened 1 ms later. */
export interface Aim {
  /** The kind of event. `disk` is a write that isn't synced yet. */
  readonly on: 'state' | 'disk' | 'accept' | 'deliver' | 'emit';
  /** How long after `at` it keeps looking. */
  readonly within: number;
  /** Picks a share of the event types, so that rare ones are hit as often as common ones. Default: all. */
  readonly salt?: number;
}

/** A fault that is in force for a time. */
interface LastingFault extends FaultBase {
  /** When it starts, in virtual ms since the run began. */
  readonly at: number;
  /** How long it lasts, in ms. Default: for good. */
  readonly duration?: number;
}

/** A node loses its memory (`crash`) or stands still (`pause`). */
export interface OutageFault extends LastingFault {
  /** What goes wrong. */
  readonly kind: 'crash' | 'pause';
  /** An index counts only the nodes that aren't clients. */
  readonly node: NodeRef;
  /** For a crash: whether the process dies or the machine. Default: connections are reset, and unsynced data may be lost. */
  readonly how?: CrashCause;
  /** Waits from `at` for an event, and hits the node where it happens. */
  readonly aim?: Aim;
  /** For a crash: waits from `at` until the node has made this many changes to volumes, and comes just after the last. */
  readonly afterFileChange?: number;
}

/** Nodes in different groups can't reach each other. A lone group is cut off from all other nodes. */
export interface PartitionFault extends LastingFault {
  /** What goes wrong. */
  readonly kind: 'partition';
  /** Among several groups, a node in none of them reaches everyone. */
  readonly groups: readonly (readonly NodeRef[])[];
  /** Only what earlier groups send to later ones is lost. */
  readonly oneWay?: boolean;
  /** The node that it hits joins the smallest group. */
  readonly aim?: Aim;
}

/** Each matching message is lost, doubled or late with some probability. */
export interface ChanceFault extends LastingFault {
  /** What goes wrong. */
  readonly kind: 'loss' | 'duplicate' | 'delay';
  /** The chance for each message, from 0 to 1. */
  readonly probability: number;
  /** The sender. Default: any. */
  readonly from?: NodeRef;
  /** The recipient. Default: any. */
  readonly to?: NodeRef;
  /** The type of message. Default: any. */
  readonly type?: string;
  /** The most by which a message, or its copy, is late. Default: 1,000 for `delay`, 100 for `duplicate`. */
  readonly maxDelay?: number;
}

/** One message is lost, doubled or late. */
export interface MessageFault extends FaultBase {
  /** What goes wrong. */
  readonly kind: 'dropMessage' | 'duplicateMessage' | 'delayMessage';
  /** The sender. */
  readonly from: NodeRef;
  /** The recipient. */
  readonly to: NodeRef;
  /** `'*'` counts messages of every type. */
  readonly type: string;
  /** Counts from 1, among the messages of that type from `from` to `to`. */
  readonly nth: number;
  /** By how much the message, or its copy, is late. Default: 1,000 for a delay, 0 for a copy. */
  readonly delay?: number;
}

/** From `at` on, the node's wall clock is `offset` ms ahead. Its timers keep their pace. */
export interface ClockSkewFault extends FaultBase {
  /** What goes wrong. */
  readonly kind: 'clockSkew';
  /** When it starts, in virtual ms since the run began. */
  readonly at: number;
  /** The node whose clock is wrong. */
  readonly node: NodeRef;
  /** Negative for a clock that is behind. */
  readonly offset: number;
  /** How long it lasts, in ms. Default: for good. Of several at once on a node, the latest counts. */
  readonly duration?: number;
}

/** Cuts the TCP connections between two nodes. */
export interface ResetFault extends FaultBase {
  /** What goes wrong. */
  readonly kind: 'reset';
  /** When it starts, in virtual ms since the run began. */
  readonly at: number;
  /** The node at one end. */
  readonly from: NodeRef;
  /** The node at the other end. */
  readonly to: NodeRef;
}

/** The open TCP connections between two nodes go silent for good, with no word to either end. New ones work. */
export interface BlackholeFault extends Omit<ResetFault, 'kind'> {
  /** What goes wrong. */
  readonly kind: 'blackhole';
}

/** A node's lookups of host names fail with `EAI_AGAIN`. */
export interface DnsFailureFault extends LastingFault {
  /** What goes wrong. */
  readonly kind: 'dnsFailure';
  /** The node that asks. */
  readonly node: NodeRef;
}

/** What one node sends to another queues for a slow link. */
export interface BandwidthFault extends LastingFault {
  /** What goes wrong. */
  readonly kind: 'bandwidth';
  /** The sender. */
  readonly from: NodeRef;
  /** The recipient. */
  readonly to: NodeRef;
  /** A whole number, which all their connections share. */
  readonly bytesPerSecond: number;
}

/** A store ends a node's sessions, as an administrator or a pooler does. */
export interface EndSessionFault extends FaultBase {
  /** What goes wrong. */
  readonly kind: 'endSession';
  /** When it happens, in virtual ms since the run began. */
  readonly at: number;
  /** The store. */
  readonly node: NodeRef;
  /** The node whose sessions end. */
  readonly from: NodeRef;
}

/** One call of `buggify(name)` returns true. */
export interface BuggifyFault extends FaultBase {
  /** What goes wrong. */
  readonly kind: 'buggify';
  /** The name that the call passes. */
  readonly name: string;
  /** Default: the test's own code. */
  readonly node?: string;
  /** Counts from 1, among that node's calls with that name. */
  readonly nth: number;
}

/** One of a node's ticks is lost, doubled or late. */
export interface TickFault extends FaultBase {
  /** What goes wrong. */
  readonly kind: 'dropTick' | 'duplicateTick' | 'delayTick';
  /** The name of the node that listens with `node.onTick`. */
  readonly node: string;
  /** Counts from 1, among that node's ticks. */
  readonly nth: number;
  /** By how much the tick, or its copy, is late. Default: 0. */
  readonly delay?: number;
}

/** A node is asked to stop with SIGTERM, is killed if it takes too long, and boots again. */
export interface TerminateFault extends FaultBase {
  /** What goes wrong. */
  readonly kind: 'terminate';
  /** When the signal comes, in virtual ms since the run began. */
  readonly at: number;
  /** An index counts only the nodes that aren't clients. */
  readonly node: NodeRef;
  /** How long the process has to exit before it is killed, in ms. Default: 30,000. */
  readonly grace?: number;
  /** How long the node stays down once its process has ended, in ms. Default: for good. */
  readonly duration?: number;
}

/** One TCP connection ends in the middle of what it carries, as when a proxy on the way gives up. */
export interface CutFault extends FaultBase {
  /** What goes wrong. */
  readonly kind: 'cut';
  /** The writer, whose end is reset. */
  readonly from: NodeRef;
  /** The reader, which gets only a part. */
  readonly to: NodeRef;
  /** `'*'` counts messages of every type. */
  readonly type: string;
  /** Counts from 1, among the messages of that type from `from` to `to`. One with no data passes the cut on to the next. */
  readonly nth: number;
  /** How many bytes still arrive, from the start of that message. Default: the seed picks a place in it. */
  readonly bytes?: number;
  /** Whether the reader then sees a clean end (`fin`) or `ECONNRESET` (`rst`). Default: `fin`. */
  readonly how?: 'fin' | 'rst';
}

/** A node's volumes and `disk` have no room (`diskFull`), or fail to read, write and sync (`diskError`). */
export interface DiskFault extends LastingFault {
  /** What goes wrong. */
  readonly kind: 'diskFull' | 'diskError';
  /** An index counts only the nodes that aren't clients. */
  readonly node: NodeRef;
  /** Waits from `at` until the node has made this many changes to volumes, and begins just after the last. */
  readonly afterFileChange?: number;
}

/**
 * When the actions of `sim.together` start, such as `[{ admin: 0 }, { ann: 0, bob: 12 }]`. A round begins when the
 * one before has settled, and gives each of its actions' delay in ms. An action that is in none is left out.
 */
export type Rounds = readonly Readonly<Record<string, number>>[];

/** No fault at all. In a case that is written as one list, it carries `by`, `until` or `together`. */
export interface Placeholder extends FaultBase {
  /** Marks it as no fault. */
  readonly kind: 'none';
  /** When the run's actions start. */
  readonly together?: Rounds;
}

/**
 * Something that goes wrong, as plain JSON. Times are virtual milliseconds since the run began.
 *
 * @example
 * const faults: Fault[] = [{ kind: 'crash', at: 230, node: 'a', duration: 1 }];
 */
export type Fault =
  | OutageFault
  | PartitionFault
  | ChanceFault
  | MessageFault
  | ClockSkewFault
  | ResetFault
  | BlackholeFault
  | DnsFailureFault
  | BandwidthFault
  | EndSessionFault
  | BuggifyFault
  | TickFault
  | TerminateFault
  | CutFault
  | DiskFault
  | Placeholder;

/** What a run's faults need beside themselves, so that it goes as the run did that they were shrunk from. */
export interface ScheduleSettings {
  /** Keeps the run going until this time, as if a fault lasted that long. */
  readonly until?: number;
  /** Manglers, strategies or `buggify`, which then make no random choice of their own. */
  readonly silenced?: readonly string[];
  /** When the actions of `sim.together` start. Default: the seed decides. */
  readonly together?: Rounds;
}

/** A run's faults, with their settings. */
export interface Schedule extends ScheduleSettings {
  readonly faults: readonly Fault[];
}

/** A kind of fault that `faultSchedule` can generate. */
export type GeneratedKind = Exclude<Fault, BuggifyFault | TickFault | Placeholder>['kind'];

export const ANY_TYPE = '*';
export const DEFAULT_MESSAGE_DELAY = 1_000;
export const DEFAULT_COPY_DELAY = 100;

export function isChanceFault(fault: Fault): fault is ChanceFault {
  return 'probability' in fault;
}

export function isMessageFault(fault: Fault): fault is MessageFault | CutFault {
  return 'nth' in fault && 'from' in fault;
}

/** The `duration` field, for a copy of a fault that may have none. */
export function durationOf({ duration }: { duration?: number }): { duration?: number } {
  return duration === undefined ? {} : { duration };
}
