import { format } from 'node:util';
import { UsageError } from '../../support/errors';
import {
  checkCount,
  checkDuration,
  checkFunction,
  checkName,
  checkOptions,
  isThenable,
  refuse,
} from '../../support/validate';
import type { Cluster } from './cluster';
import { type Disk, SimulatedDisk } from './disk';
import type { Member } from './member';
import type { Handler, Messaging } from './messaging';
import { loadMain, requirePrivately } from './modules';
import { startTicking } from './ticks';

/** A transaction: anything with an id. No node may accept one that is `invalid`. */
export interface Tx {
  /** Unique in the run. */
  readonly id: string | number;
  /** Set on a transaction that every node must reject. */
  readonly invalid?: boolean;
}

/** Runs when a node starts and at each restart. What it starts belongs to the node. */
export type Boot<State = unknown> = (node: Node<State>) => unknown;

/**
 * A simulated machine. A crash ends its timers, sockets and handlers and clears its `state`; its
 * disk and its accepted transactions stay.
 *
 * @example
 * sim.node('store', (node) => {
 *   const values = new Map<string, string>();
 *   node.handle<string>('get', (key) => values.get(key));
 * });
 */
export class Node<State = unknown> {
  /** Its address for messages, and its host name. */
  readonly name: string;
  readonly #cluster: Cluster;
  readonly #member: Member;
  readonly #messaging: Messaging;
  #disk: Disk | undefined;

  /** @internal */
  constructor(cluster: Cluster, member: Member, messaging: Messaging) {
    this.name = member.name;
    this.#cluster = cluster;
    this.#member = member;
    this.#messaging = messaging;
  }

  /** @internal */
  static clusterOf(node: Node): Cluster {
    return node.#cluster;
  }

  /** False from a crash until the restart. A paused node is up. */
  get isUp(): boolean {
    return this.#member.scope !== undefined;
  }

  /** Whether it was declared with `sim.client`. */
  get isClient(): boolean {
    return this.#member.isClient;
  }

  /** What the node publishes for matchers and invariants. It is `undefined` while the node is down. */
  get state(): State {
    return this.#member.state.value as State;
  }

  set state(state: State) {
    if (this.#member.actingScope) this.#cluster.publish(this.#member, state);
  }

  /** Storage that outlasts a crash. */
  get disk(): Disk {
    return (this.#disk ??= new SimulatedDisk(this.#member));
  }

  /** Sends a copy of `payload`. It may be late, lost or doubled. */
  send(to: string, type: string, payload?: unknown): void {
    this.#messaging.send(to, checkName('A message type', type), payload);
  }

  /** Sends to every other node, clients aside. */
  broadcast(type: string, payload?: unknown): void {
    this.#messaging.broadcast(checkName('A message type', type), payload);
  }

  /** Listens for messages of a type until the node crashes. Returns a function that stops it sooner. */
  on<Payload = unknown>(type: string, listener: (payload: Payload, from: string) => unknown): () => void {
    checkFunction('The listener for node.on()', listener);
    return this.#messaging.on(checkName('A message type', type), listener as Handler);
  }

  /**
   * Sends a request and waits for the first reply. It rejects with what the handler threw, or after
   * `timeout` ms with the code `ETIMEDOUT`. With no timeout, a lost message means waiting for ever.
   */
  request<Reply = unknown>(
    to: string,
    type: string,
    payload?: unknown,
    options: { timeout?: number } = {},
  ): Promise<Reply> {
    checkName('A message type', type);
    checkOptions('node.request()', options, ['timeout']);
    const timeout = options.timeout === undefined ? undefined : checkDuration('timeout', options.timeout);
    const member = this.#member;
    if (!member.actingScope) return member.refuseWhileDown('send a request');
    const reply = this.#messaging.request(to, type, payload, timeout) as Promise<Reply>;
    return member.isCalledFromOutside ? member.unlessCrashed(reply) : reply;
  }

  /** Answers requests of a type with what `handler` returns or throws. A doubled request runs it twice. */
  handle<Payload = unknown>(type: string, handler: (payload: Payload, from: string) => unknown): void {
    checkFunction('The handler for node.handle()', handler);
    this.#messaging.handle(checkName('A message type', type), handler as Handler);
  }

  /** Calls `listener` at each of the node's ticks (`delays.tick`) until the node crashes. */
  onTick(listener: () => unknown): void {
    checkFunction('The listener for node.onTick()', listener);
    const scope = this.#member.actingScope;
    if (scope) startTicking(this.#member, scope, this.#cluster.tickRules, listener);
  }

  /**
   * Declares that the node has committed `tx`, at `index` of its log (default: after its last one).
   * The same transaction at the same index again, after a restart, is no duplicate.
   */
  accept<T extends Tx>(tx: T, options: { index?: number } = {}): void {
    checkTx('node.accept()', tx);
    checkOptions('node.accept()', options, ['index']);
    if (options.index !== undefined) checkCount('index', options.index);
    if (this.#member.actingScope) this.#cluster.accept(this.#member, tx, options.index);
  }

  /** Adds an event of the node's own to the trace, for property machines and the diagram. */
  emit(type: string, params?: unknown): void {
    checkName('An event type', type);
    const { actingScope, kernel } = this.#member;
    if (actingScope) kernel.trace.record('emit', this.name, { type }, params);
  }

  /** Adds a line, formatted as `console.log` would, to the trace and the node's log. */
  log(...values: unknown[]): void {
    const { actingScope, kernel } = this.#member;
    if (actingScope) kernel.trace.record('log', this.name, { detail: format(...values) });
  }

  /**
   * Calls `fn` as the node, so that the timers and sockets it makes are the node's. It throws, or
   * rejects, with the code `ENODEDOWN` if the node is down or crashes before `fn` is done.
   */
  run<Result>(fn: () => Result): Result {
    checkFunction('The argument of node.run()', fn);
    const member = this.#member;
    if (!member.scope) throw member.downError("is down, so it can't run code");
    this.#cluster.touch(member);
    const result = member.scope.enter(() => fn());
    // Other thenables, such as a server or a query builder, are more than their result.
    const isPromise = isThenable(result) && Object.prototype.toString.call(result) === '[object Promise]';
    if (!isPromise || !member.isCalledFromOutside) return result;
    return member.unlessCrashed(this.#cluster.asyncWork.track(member, result)) as Result;
  }

  /**
   * Loads a CommonJS or TypeScript module, and all that it requires, afresh for this boot. A relative
   * `id` counts from the calling file.
   */
  require<Exports = unknown>(id: string): Exports {
    checkName('The module for node.require()', id);
    const { scope } = this.#member;
    if (!scope) throw new UsageError(`Node "${this.name}" is down, so it can't load ${id}.`);
    // eslint-disable-next-line @typescript-eslint/unbound-method -- only marks where the stack is cut
    return requirePrivately(scope, id, this.require) as Exports;
  }

  /**
   * Like {@link Node.require}, but as `node path …argv` would: the file is `require.main`, and is in
   * `process.argv`. A boot has one main module.
   *
   * @example
   * sim.node('api', (node) => node.main('../src/main'), { env: { PORT: '80' } });
   */
  main<Exports = unknown>(path: string, options: { argv?: readonly string[] } = {}): Exports {
    checkName('The file for node.main()', path);
    checkOptions('node.main()', options, ['argv']);
    const { argv = [] } = options;
    if (!Array.isArray(argv) || argv.some((argument) => typeof argument !== 'string'))
      refuse('argv', 'a list of strings', argv);
    const { scope } = this.#member;
    if (!scope) throw new UsageError(`Node "${this.name}" is down, so it can't load ${path}.`);
    // eslint-disable-next-line @typescript-eslint/unbound-method -- only marks where the stack is cut
    return loadMain(scope, path, argv, this.main) as Exports;
  }
}

export function checkTx(where: string, tx: unknown): void {
  const id = (tx as Partial<Tx> | null | undefined)?.id;
  if (typeof id !== 'string' && typeof id !== 'number') {
    refuse(`The transaction for ${where}`, 'an object whose id is a string or a number', tx);
  }
}
