import { format } from 'node:util';
import { checkTx, type Tx } from '../../../sim/cluster/node';
import { UsageError } from '../../../support/errors';
import { checkDuration, checkFunction, checkName } from '../../../support/validate';
import { bytesOf, type Codec, dataOf } from '../wire/codec';
import { ACCEPT_EVENT, STATE_EVENT, type WireMessage } from '../wire/protocol';

type Listener = (payload: unknown, from: string) => unknown;

/** What all the boots of a replica share. */
export interface Uplink {
  readonly id: string;
  readonly peers: readonly string[] | undefined;
  readonly codec: Codec;
  nextNumber(): number;
  post(path: string, body: object): void;
}

/** One boot of a real replica. Where a simulated node has the same member, it means the same. */
export class ReplicaNode {
  /** Its id. */
  readonly name: string;
  readonly #uplink: Uplink;
  readonly #listeners = new Map<string, Set<Listener>>();
  readonly #timeouts = new Map<string, { readonly duration: string; readonly fire: () => unknown }>();
  readonly #cleanUps: (() => unknown)[] = [];
  #isUp = true;

  /** @internal */
  constructor(uplink: Uplink) {
    this.name = uplink.id;
    this.#uplink = uplink;
  }

  /** False once it is stopped or restarted. From then on it sends nothing. */
  get isUp(): boolean {
    return this.#isUp;
  }

  /** Sends a message through the server. */
  send(to: string, type: string, payload?: unknown): void {
    const { name: from } = this;
    const id = `${from}_${checkName('The recipient', to)}_${this.#uplink.nextNumber()}`;
    const data = dataOf(this.#uplink.codec.encode(payload, checkName('A message type', type)));
    this.#post('/message', { id, from, to, type, data, intercept: true });
    this.emit('MessageSend', { message_id: id });
  }

  /** Sends to every other of the option `peers`. */
  broadcast(type: string, payload?: unknown): void {
    const { peers } = this.#uplink;
    if (!peers)
      throw new UsageError('broadcast() needs the ids of all replicas. Give connectReplica() `peers`.');
    for (const peer of peers) if (peer !== this.name) this.send(peer, type, payload);
  }

  /** Listens for messages of a type. Returns a function that stops it. */
  on<Payload = unknown>(type: string, listener: (payload: Payload, from: string) => unknown): () => void {
    checkFunction('The listener for node.on()', listener);
    const listeners = this.#listeners.get(checkName('A message type', type)) ?? new Set();
    this.#listeners.set(type, listeners.add(listener as Listener));
    return () => void listeners.delete(listener as Listener);
  }

  /** Posts an event, for property machines, filters and the diagram. */
  emit(type: string, params?: object): void {
    this.#report('/event', { type: checkName('An event type', type), params });
  }

  /** Adds a line, formatted as `console.log` would, to the run's trace. */
  log(...values: unknown[]): void {
    this.#report('/log', { message: format(...values) });
  }

  /** Publishes the state that matchers see. */
  publish(state: object): void {
    this.emit(STATE_EVENT, state);
  }

  /** Declares that it has committed `tx`, at `index` of its log (default: after its last one). */
  accept<T extends Tx>(tx: T, { index }: { index?: number } = {}): void {
    checkTx('node.accept()', tx);
    this.emit(ACCEPT_EVENT, { id: tx.id, index });
  }

  /** Has the server fire a timeout. It replaces one of the same type. Returns a function that calls it off. */
  startTimeout(type: string, ms: number, fire: () => unknown): () => void {
    checkFunction('The listener for node.startTimeout()', fire);
    const timeout = {
      duration: `${Math.ceil(checkDuration('The time for node.startTimeout()', ms))}ms`,
      fire,
    };
    this.#timeouts.set(checkName("A timeout's type", type), timeout);
    this.emit('TimeoutStart', { type, duration: timeout.duration });
    return () => {
      if (this.#timeouts.get(type) === timeout) this.#endTimeout(type);
    };
  }

  /** Calls `cleanUp` when this boot ends. Its own timers and sockets are its to close. */
  onStop(cleanUp: () => unknown): void {
    checkFunction('The listener for node.onStop()', cleanUp);
    this.#cleanUps.push(cleanUp);
  }

  /** @internal */
  receive(message: WireMessage): void {
    const { id, from, type } = message;
    this.emit('MessageReceive', { message_id: id });
    for (const listener of [...(this.#listeners.get(type) ?? [])]) {
      listener(this.#uplink.codec.decode(bytesOf(message), type), from);
    }
  }

  /** @internal */
  fireTimeout(type: string): void {
    this.#endTimeout(type)?.();
  }

  /** @internal */
  stop(): void {
    this.#isUp = false;
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
  }

  #endTimeout(type: string): (() => unknown) | undefined {
    const { duration, fire } = this.#timeouts.get(type) ?? {};
    if (this.#timeouts.delete(type)) this.emit('TimeoutEnd', { type, duration });
    return fire;
  }

  #report(path: string, fields: object): void {
    this.#post(path, { replica: this.name, timestamp: Math.floor(Date.now() / 1000), ...fields });
  }

  #post(path: string, body: object): void {
    if (this.#isUp) this.#uplink.post(path, body);
  }
}
