// A simulated port is a NodeEventTarget, as Node's is, so listeners of both styles work unchanged.

import { types } from 'node:util';
import { MessagePort } from 'node:worker_threads';
import { Endpoint } from './endpoint';
import { END, type Message } from './message-queue';

type Target = EventTarget & Pick<NodeJS.EventEmitter, 'emit' | 'listenerCount'>;
type Listening = Parameters<EventTarget['addEventListener']>;

const NodeEventTarget = (Object.getPrototypeOf(MessagePort.prototype) as object)
  .constructor as new () => Target;

/** Of each simulated port and broadcast channel. */
export const endpoints = new WeakMap<object, Endpoint>();

/** Puts the ports back where cloning left empty objects. */
function withPorts(value: unknown, ports: Map<unknown, object>, seen = new Set<unknown>()): unknown {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
  if (ports.has(value) || seen.has(value)) return ports.get(value) ?? value;
  seen.add(value);
  if (types.isMap(value)) for (const [key, item] of value) value.set(key, withPorts(item, ports, seen));
  for (const [key, item] of Object.entries(value)) Reflect.set(value, key, withPorts(item, ports, seen));
  return value;
}

/** The copy that `postMessage(value, transfer)` sends. */
export function messageOf(value: unknown, transfer?: unknown): Message {
  const given = (transfer as { transfer?: unknown } | null | undefined)?.transfer ?? transfer;
  const list = Symbol.iterator in Object(given) ? [...(given as Iterable<object>)] : [];
  const ports = list.filter((item) => endpoints.has(item));
  const others = list.filter((item) => !endpoints.has(item)) as ArrayBuffer[];
  const [data, ...copies] = structuredClone([value, ...ports], { transfer: others });
  if (ports.length === 0) return { data, ports };
  return { data: withPorts(data, new Map(ports.map((port, i) => [copies[i], port]))), ports };
}

export function messageEvent({ data, ports }: Message): Event {
  const MessageEvent = Reflect.get(globalThis, 'MessageEvent') as new (type: string, init: object) => Event;
  // Its constructor takes only Node's own ports.
  return Object.defineProperty(new MessageEvent('message', { data }), 'ports', { value: ports });
}

/** The method by which Node makes an event of an emitted value, for listeners that want one. */
const CREATE_EVENT = Object.getOwnPropertySymbols(NodeEventTarget.prototype)
  .concat(Object.getOwnPropertySymbols(EventTarget.prototype))
  .find(({ description }) => description === 'kCreateEvent');

export class Port extends NodeEventTarget {
  #peer: Endpoint | undefined;
  #isReferenced = false;
  #message: Message | undefined;
  readonly #endpoint = new Endpoint((message) => {
    if (message === END) return void this.emit('close');
    this.#message = message;
    this.emit('message', message.data);
  });

  static {
    Object.setPrototypeOf(this.prototype, MessagePort.prototype);
    Object.defineProperty(this.prototype, CREATE_EVENT ?? 'createEvent', {
      value(this: Port, _: unknown, type: string) {
        return type === 'message' && this.#message ? messageEvent(this.#message) : new Event(type);
      },
    });
  }

  static pair(): { port1: Port; port2: Port } {
    const [port1, port2] = [new Port(), new Port()];
    port1.#peer = port2.#endpoint;
    port2.#peer = port1.#endpoint;
    for (const port of [port1, port2]) endpoints.set(port, port.#endpoint);
    return { port1, port2 };
  }

  postMessage(value: unknown, transfer?: unknown): void {
    const message = messageOf(value, transfer);
    if (!this.#endpoint.isClosed) this.#peer?.post(message);
  }

  start(): void {
    this.#endpoint.start();
  }

  close(callback?: unknown): void {
    if (typeof callback === 'function')
      this.addEventListener('close', () => void Reflect.apply(callback, this, []));
    if (!this.#endpoint.isClosed) this.#peer?.post(END);
    this.#endpoint.close();
  }

  ref(): void {
    this.#isReferenced = true;
    this.#endpoint.setReferenced(true);
  }

  unref(): void {
    this.#isReferenced = false;
    this.#endpoint.setReferenced(false);
  }

  hasRef(): boolean {
    return this.#isReferenced;
  }

  // `on`, `off` and `onmessage` lead to these two.
  override addEventListener(...args: Listening): void {
    super.addEventListener(...args);
    if (args[0] !== 'message') return;
    this.ref();
    this.start();
  }

  override removeEventListener(...args: Listening): void {
    super.removeEventListener(...args);
    if (args[0] !== 'message' || this.listenerCount('message') > 0) return;
    this.unref();
    this.#endpoint.isStarted = false;
  }
}
