import { Copier } from './copy';
import type { EventKind, SimEvent } from './events';
import { avalanche, mix, mixNumber, mixText } from './hash';
import { formatNumber } from './text';

/** How many of its latest events a run keeps. Any run can be made again, so none needs them all. */
export const KEPT_EVENTS = 100_000;
/** How many a run keeps when it is made again to be recorded. */
export const KEPT_EVENTS_IN_DETAIL = 1_000_000;

export interface EventFields {
  type?: string;
  /** Copied here, unless `payloadHash` says that it is a private copy already. */
  payload?: unknown;
  payloadHash?: number;
  detail?: string;
}

/** What the trace needs to know of a message. */
export interface TracedMessage {
  readonly id: number;
  readonly from: string;
  readonly to: string;
  readonly type: string;
  readonly payload: unknown;
  readonly hash: number;
}

/** A line written to the console. It is no event, so adding a `console.log` changes no digest. */
export interface ConsoleLine {
  readonly time: number;
  /** How many events came before it. */
  readonly seq: number;
  readonly node: string | undefined;
  readonly level: string;
  readonly text: string;
}

export type EventListener = (event: SimEvent) => void;

/** A run's events: the latest ones themselves, and a digest of all. */
export class Trace {
  /** Events so far, kept or not. */
  count = 0;
  /** The event that is being handled, and so causes those recorded now. */
  cause: number | undefined;
  readonly consoleLines: ConsoleLine[] = [];
  /** A detailed trace keeps more events, fuller states and the console. Its digest is the same. */
  readonly isDetailed: boolean;
  readonly #clock: { readonly now: number };
  readonly #capacity: number;
  readonly #ring: SimEvent[] = [];
  #listeners: readonly EventListener[] = [];
  #low = 1;
  #high = 2;

  constructor(clock: { readonly now: number }, isDetailed: boolean) {
    this.#clock = clock;
    this.isDetailed = isDetailed;
    this.#capacity = isDetailed ? KEPT_EVENTS_IN_DETAIL : KEPT_EVENTS;
  }

  /** Records an event and returns its `seq`. */
  record(kind: EventKind, node: string | undefined, fields: EventFields = {}): number {
    const { type, detail } = fields;
    let { payload, payloadHash: hash = 0 } = fields;
    if (payload !== undefined && fields.payloadHash === undefined) {
      const copier = new Copier(true);
      payload = copier.copy(payload);
      hash = copier.hash;
    }
    if (type !== undefined) hash = mixText(hash, type);
    if (detail !== undefined) hash = mixText(hash, detail);
    const { count: seq, cause } = this;
    return this.#add({ seq, time: this.#clock.now, kind, node, cause, type, payload, detail }, hash);
  }

  /** Records that a timer fired, which causes what follows. */
  recordTimer(node: string | undefined, type: string, cause: number | undefined): void {
    this.cause = this.#add({ seq: this.count, time: this.#clock.now, kind: 'timer', node, cause, type }, 0);
  }

  recordMessage(
    kind: EventKind,
    node: string,
    message: TracedMessage,
    cause: number | undefined,
    detail?: string,
  ): number {
    const { id: messageId, from, to, type, payload } = message;
    const time = this.#clock.now;
    return this.#add(
      { seq: this.count, time, kind, node, cause, type, from, to, messageId, payload, detail },
      mix(message.hash, messageId),
    );
  }

  recordConsole(node: string | undefined, level: string, text: string): void {
    if (this.consoleLines.length >= this.#capacity) return;
    this.consoleLines.push({ time: this.#clock.now, seq: this.count, node, level, text });
  }

  /** Calls `listener` with each event as it is recorded. Returns the way to stop. */
  subscribe(listener: EventListener): () => void {
    this.#listeners = [...this.#listeners, listener];
    return () => {
      this.#listeners = this.#listeners.filter((other) => other !== listener);
    };
  }

  get digest(): string {
    return [this.#high, this.#low].map((half) => avalanche(half).toString(16).padStart(8, '0')).join('');
  }

  /** The kept events in order. If earlier ones are gone, an `omitted` event stands in their place. */
  events(): SimEvent[] {
    const omitted = this.count - this.#capacity;
    if (omitted <= 0) return this.#ring.slice();
    const oldest = this.count % this.#capacity;
    const detail = `${formatNumber(omitted)} earlier events are no longer kept`;
    const marker: SimEvent = { seq: 0, time: 0, kind: 'omitted', payload: omitted, detail };
    return [marker].concat(this.#ring.slice(oldest), this.#ring.slice(0, oldest));
  }

  #add(event: SimEvent, contentHash: number): number {
    const seq = this.count++;
    this.#ring[seq % this.#capacity] = event;
    let hash = mixText(mixNumber(contentHash, event.time), event.kind);
    if (event.node !== undefined) hash = mixText(hash, event.node);
    this.#low = mix(this.#low, hash);
    this.#high = mix(this.#high + seq, hash ^ this.#low);
    const listeners = this.#listeners;
    for (let i = 0; i < listeners.length; i++) listeners[i]!(event);
    return seq;
  }
}
