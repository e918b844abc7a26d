/** A node's name, or an index that wraps around the run's nodes. */
export type NodeRef = string | number;

/** Fields that any fault may have. Shrinking writes them; a test rarely does. */
export interface FaultBase {
  /** The mangler, strategy or `buggify` whose dice this fault stands in for. That source then rolls none. */
  readonly by?: string;
  /**
   * Keeps the run going until this time, as if the fault lasted that long. A single-message fault whose
   * message has not come by then lapses.
   */
  readonly until?: number;
  /** Fails the run if its body is still waiting this long after the faults have ended. */
  readonly mustEndWithin?: number;
  /** Clients whose async work the run waits for as it does for its body, because it ends without faults. */
  readonly mustFinish?: readonly string[];
}

/** Makes a fault wait for an eventful moment, and strike the node where it happened 1 ms later. */
export interface Aim {
  /** The kind of event. `disk` is a write that isn't synced yet. */
  readonly on: 'state' | 'disk' | 'accept' | 'deliver' | 'emit';
  /** How long after `at` it keeps looking. */
  readonly within: number;
  /** Picks a share of the event types, so that rare ones are hit as often as common ones. Default: all. */
  readonly salt?: number;
}

/** A node loses its memory (`crash`) or stands still (`pause`). */
export interface OutageFault extends FaultBase {
  readonly kind: 'crash' | 'pause';
  readonly at: number;
  /** An index counts only the nodes that aren't clients. */
  readonly node: NodeRef;
  /** Default: for good. */
  readonly duration?: number;
  readonly aim?: Aim;
}

/** Nodes in different groups can't reach each other. A lone group is cut off from all other nodes. */
export interface PartitionFault extends FaultBase {
  readonly kind: 'partition';
  readonly at: number;
  /** Among several groups, a node in none of them reaches everyone. */
  readonly groups: readonly (readonly NodeRef[])[];
  /** Default: for good. */
  readonly duration?: number;
  /** Only what earlier groups send to later ones is lost. */
  readonly oneWay?: boolean;
  /** The node that it strikes joins the smallest group. */
  readonly aim?: Aim;
}

/** Each matching message is lost, doubled or late with some probability. */
export interface ChanceFault extends FaultBase {
  readonly kind: 'loss' | 'duplicate' | 'delay';
  readonly at: number;
  /** Default: for good. */
  readonly duration?: number;
  readonly probability: number;
  readonly from?: NodeRef;
  readonly to?: NodeRef;
  readonly type?: string;
  /** The most by which a message, or its copy, is late. Default: 1,000 for `delay`, 100 for `duplicate`. */
  readonly maxDelay?: number;
}

/** One message is lost, doubled or late. */
export interface MessageFault extends FaultBase {
  readonly kind: 'dropMessage' | 'duplicateMessage' | 'delayMessage';
  readonly from: NodeRef;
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
  readonly kind: 'clockSkew';
  readonly at: number;
  readonly node: NodeRef;
  readonly offset: number;
  /** Default: for good. Of several at once on a node, the latest counts. */
  readonly duration?: number;
}

/** Cuts the TCP connections between two nodes. */
export interface ResetFault extends FaultBase {
  readonly kind: 'reset';
  readonly at: number;
  readonly from: NodeRef;
  readonly to: NodeRef;
}

/** One call of `buggify(name)` returns true. */
export interface BuggifyFault extends FaultBase {
  readonly kind: 'buggify';
  readonly name: string;
  /** Default: the test's own code. */
  readonly node?: string;
  /** Counts from 1, among that node's calls with that name. */
  readonly nth: number;
}

/** No fault at all: it only carries `by` or `until` where no other fault is left to do so. */
export interface Placeholder extends FaultBase {
  readonly kind: 'none';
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
  | BuggifyFault
  | Placeholder;

export const ANY_TYPE = '*';
export const DEFAULT_MESSAGE_DELAY = 1_000;
export const DEFAULT_COPY_DELAY = 100;

export function isChanceFault(fault: Fault): fault is ChanceFault {
  return 'probability' in fault;
}

export function isMessageFault(fault: Fault): fault is MessageFault {
  return 'nth' in fault && 'from' in fault;
}

/** How many faults a list holds, placeholders aside. */
export function countFaults(faults: readonly Fault[]): number {
  return faults.filter((fault) => fault.kind !== 'none').length;
}
