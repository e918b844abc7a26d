import type { Node, Tx } from '../../../sim/cluster/node';
import {
  checkCount,
  checkDuration,
  checkFunction,
  checkName,
  checkOptions,
  checkProbability,
  checkRange,
  type Range,
  refuse,
} from '../../../support/validate';

/** What a client knows when it sends a transaction. */
export interface Attempt {
  /** The client itself, to send or request with. */
  readonly client: Node;
  /** The names of the nodes that it talks to. */
  readonly nodes: readonly string[];
  /** Counts this transaction's sendings, from 1. */
  readonly attempt: number;
}

/** How a client behaves. Set for the whole load, each is a default for its clients. */
export interface ClientOptions {
  /** How many transactions it submits, the invalid ones included. Default: 10. */
  total?: number;
  /** How long its messages travel. Default: the run's `latency`. */
  latency?: Range;
  /** The most transactions that it has sent and not seen confirmed. Default: 5. */
  maxInFlight?: number;
  /** How long it waits before each new transaction. Default: 0. */
  interval?: Range;
  /** How long it waits for a confirmation before it sends again. Default: 500. */
  retryAfter?: number;
  /** The most times that it sends a transaction again. Default: no limit. */
  retries?: number;
  /** The share of its transactions that are flagged `invalid`, from 0 to 1. Default: 0. */
  invalidShare?: number;
  /** How many nodes must accept a transaction to confirm it. Default: 1. */
  confirmations?: number;
  /** The nodes that it talks to. Default: all. */
  nodes?: readonly (string | { readonly name: string })[];
  /** The type of its messages. Default: `'tx'`. */
  type?: string;
  /** Gives the other fields of its `nth` transaction, from 1. `Math.random` is seeded in it. */
  fields?: (nth: number, client: string) => object;
  /**
   * Replaces the message to each node. If it returns a promise, that confirms the transaction by
   * resolving, and acceptance doesn't. A rejection leaves the transaction to its next retry.
   */
  send?: (tx: Tx, attempt: Attempt) => unknown;
}

/** The clients of a load, and how they behave. */
export interface LoadOptions extends ClientOptions {
  /** A count, or each client's name or own settings. Default: 1. Default names: client1, client2, … */
  clients?: number | readonly (string | (ClientOptions & { name?: string }))[];
}

const DEFAULTS = {
  total: 10,
  maxInFlight: 5,
  interval: 0 as Range,
  retryAfter: 500,
  retries: Infinity,
  invalidShare: 0,
  confirmations: 1,
  type: 'tx',
};

export type ClientSettings = ClientOptions & typeof DEFAULTS & { readonly name: string };

const MOST_CLIENTS = 100_000;

const orNoLimit =
  (least: number) =>
  (what: string, value: unknown): unknown =>
    value === Infinity || checkCount(what, value, least);

const CHECKS: Record<keyof ClientOptions, (what: string, value: unknown) => unknown> = {
  total: checkCount,
  latency: checkRange,
  maxInFlight: orNoLimit(1),
  interval: checkRange,
  retryAfter: (what, value) => checkDuration(what, value) > 0 || refuse(what, 'more than 0 ms', value),
  retries: orNoLimit(0),
  invalidShare: checkProbability,
  confirmations: (what, value) => checkCount(what, value, 1),
  nodes: namesOf,
  type: checkName,
  fields: checkFunction,
  send: checkFunction,
};

export function namesOf(what: string, nodes: unknown): string[] {
  if (!Array.isArray(nodes) || nodes.length === 0) refuse(what, 'a list of at least one node or name', nodes);
  return nodes.map((node: unknown) => checkName(`Each of ${what}`, (node as Node | null)?.name ?? node));
}

/** The client options that are set, checked. `other` is the one further key that is allowed. */
function readOptions(where: string, options: ClientOptions, other: string): ClientOptions {
  checkOptions(where, options, [other, ...Object.keys(CHECKS)]);
  const given = Object.entries(options).filter(([key, value]) => key !== other && value !== undefined);
  for (const [key, value] of given) CHECKS[key as keyof ClientOptions](key, value);
  return Object.fromEntries(given);
}

/** `isTaken` lets a second load number its clients on from the first. */
export function settingsOfClients(
  options: LoadOptions,
  isTaken: (name: string) => boolean,
): ClientSettings[] {
  const shared = readOptions('clientLoad()', options, 'clients');
  const { clients = 1 } = options;
  const count = checkCount('The number of clients', Array.isArray(clients) ? clients.length : clients, 1);
  if (count > MOST_CLIENTS) refuse('The number of clients', `at most ${MOST_CLIENTS}`, count);
  let number = 0;
  return Array.from({ length: count }, (_, i) => {
    const entry = typeof clients === 'number' ? {} : clients[i]!;
    const client = typeof entry === 'string' ? { name: entry } : entry;
    const own = readOptions('a client of clientLoad()', client, 'name');
    do number++;
    while (isTaken(`client${number}`));
    return { ...DEFAULTS, ...shared, ...own, name: client.name ?? `client${number}` };
  });
}
