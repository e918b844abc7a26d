import { Copier } from '../../support/copy';
import { avalanche, mix, mixNumber, mixText } from '../../support/hash';
import { formatNumber } from '../../support/text';
import { EventRing } from './event-ring';
import { detailOf, type EventFields, type EventKind, type SimEvent, typeOf } from './events';

/** How many of its latest events a run keeps. Any run can be made again, so none needs them all. */
export const KEPT_EVENTS = 100_000;
/** How many a run keeps when it is made again to be recorded. */
export const KEPT_EVENTS_IN_DETAIL = 1_000_000;

/** From this size on, what a message, a read or a write carried counts as large. */
const LARGE_PAYLOAD = 1_024;
/** How much a run keeps of its latest large payloads. A message counts when it is sent and when it arrives. */
const KEPT_PAYLOAD_BYTES = 64 * 2 ** 20;

/** What the trace needs to know of a message. */
export interface TracedMessage {
  readonly id: number;
  readonly from: string;
  readonly to: string;
  readonly type: string;
  readonly payload: unknown;
  readonly hash: number;
  readonly size: number;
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
  readonly #kept: EventRing;
  /** The sizes of the large payloads that are kept, by `seq`, and their sum. */
  readonly #largeSizes = new Map<number, number>();
  #largeBytes = 0;
  #listeners: readonly EventListener[] = [];
  readonly #hashes = Int32Array.of(1, 2);

  constructor(clock: { readonly now: number }, isDetailed: boolean) {
    this.#clock = clock;
    this.isDetailed = isDetailed;
    this.#capacity = isDetailed ? KEPT_EVENTS_IN_DETAIL : KEPT_EVENTS;
    this.#kept = new EventRing(this.#capacity);
  }

  /**
   * Records an event and returns its `seq`. It keeps `fields`, and a copy of `payload`, unless `payloadHash` says
   * that this is a private copy already.
   */
  record<K extends EventKind>(
    kind: K,
    node: string | undefined,
    fields?: EventFields[K],
    payload?: unknown,
    payloadHash?: number,
  ): number {
    const type = fields && typeOf(kind, fields);
    const detail = fields && detailOf(kind, fields);
    let hash = payloadHash ?? 0;
    let size = 0;
    if (payload !== undefined && payloadHash === undefined) {
      const copier = new Copier(true);
      payload = copier.copy(payload);
      ({ hash, size } = copier);
    }
    if (type !== undefined) hash = mixText(hash, type);
    if (detail !== undefined) hash = mixText(hash, detail);
    this.#kept.add(this.#clock.now, kind, node, this.cause, type, payload, fields);
    if (size >= LARGE_PAYLOAD && (kind === 'io' || kind === 'disk')) this.#makeRoom(size);
    return this.#note(kind, node, hash);
  }

  /** Records that a timer fired, which causes what follows. */
  recordTimer(node: string | undefined, type: string, cause: number | undefined): void {
    this.#kept.add(this.#clock.now, 'timer', node, cause, type, undefined, undefined);
    this.cause = this.#note('timer', node, 0);
  }

  recordMessage<K extends EventKind>(
    kind: K,
    node: string,
    message: TracedMessage,
    cause: number | undefined,
    fields?: EventFields[K],
  ): number {
    this.#kept.add(this.#clock.now, kind, node, cause, message.type, message.payload, fields, message);
    if (message.size >= LARGE_PAYLOAD) this.#makeRoom(message.size);
    return this.#note(kind, node, mix(message.hash, message.id));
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
    return [this.#hashes[1]!, this.#hashes[0]!]
      .map((half) => avalanche(half).toString(16).padStart(8, '0'))
      .join('');
  }

  /** The kept events in order. If earlier ones are gone, an `omitted` event stands in their place. */
  events(): SimEvent[] {
    const omitted = Math.max(0, this.count - this.#capacity);
    const events: SimEvent[] = [];
    if (omitted > 0) {
      const detail = `${formatNumber(omitted)} earlier events are no longer kept`;
      events.push({ seq: 0, time: 0, kind: 'omitted', payload: omitted, detail });
    }
    for (let seq = omitted; seq < this.count; seq++) events.push(this.#kept.at(seq));
    return events;
  }

  /** Up to `count` of the last events, in order. */
  latest(count: number): SimEvent[] {
    const length = Math.min(count, this.count, this.#capacity);
    return Array.from({ length }, (_, i) => this.#kept.at(this.count - length + i));
  }

  /** The last of the kept events that passes the test. */
  findLast(test: (event: SimEvent) => boolean): SimEvent | undefined {
    for (let seq = this.count - 1; seq >= Math.max(0, this.count - this.#capacity); seq--) {
      const event = this.#kept.at(seq);
      if (test(event)) return event;
    }
    return undefined;
  }

  /** Lets the oldest large payloads go, for that of the event that was just kept. */
  #makeRoom(size: number): void {
    this.#largeBytes += size;
    if (this.#largeBytes > KEPT_PAYLOAD_BYTES) {
      // A good part at once, since a Map is slow to give its first entry after many deletions.
      for (const [seq, omittedBytes] of this.#largeSizes) {
        if (this.#largeBytes <= KEPT_PAYLOAD_BYTES * 0.9) break;
        if (seq > this.count - this.#capacity) this.#kept.replacePayload(seq, { omittedBytes });
        this.#largeSizes.delete(seq);
        this.#largeBytes -= omittedBytes;
      }
    }
    this.#largeSizes.set(this.count, size);
  }

  /** Counts and hashes the event that was just kept, and tells the listeners. */
  #note(kind: EventKind, node: string | undefined, contentHash: number): number {
    const seq = this.count++;
    let hash = mixText(mixNumber(contentHash, this.#clock.now), kind);
    if (node !== undefined) hash = mixText(hash, node);
    this.#hashes[0] = mix(this.#hashes[0]!, hash);
    this.#hashes[1] = mix(this.#hashes[1]! + seq, hash ^ this.#hashes[0]);
    const listeners = this.#listeners;
    if (listeners.length === 0) return seq;
    const event = this.#kept.at(seq);
    for (let i = 0; i < listeners.length; i++) listeners[i]!(event);
    return seq;
  }
}
