import type { StoryEvent } from './types';

export type DiskEvent = Extract<StoryEvent, { kind: 'disk' }>;

/** All that happened to one message. */
export interface Message {
  readonly send: StoryEvent;
  readonly events: StoryEvent[];
  channel?: string;
  header?: unknown;
  delivery?: StoryEvent;
}

/** Adds `item` to the list that `map` has for `key`. */
export function addTo<K, V>(map: Map<K, V[]>, key: K, item: V): void {
  const list = map.get(key);
  if (list) list.push(item);
  else map.set(key, [item]);
}

/** The index of the first item that passes a test which all later ones pass too. */
export function firstIndex<T>(items: readonly T[], test: (item: T) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (test(items[middle] as T)) high = middle;
    else low = middle + 1;
  }
  return low;
}

const INCIDENT_KINDS = new Set(['crash', 'restart', 'pause', 'resume', 'partition', 'heal', 'fault']);

/** A run's events, sorted once into what the decoders ask for. */
export class RunIndex {
  /** Those whose send is among the events, in the order of sending. */
  readonly messages = new Map<number, Message>();
  readonly incidents: StoryEvent[] = [];
  readonly diskEvents: DiskEvent[] = [];
  /** By the `seq` of their cause. */
  readonly requestTimeouts = new Map<number | undefined, StoryEvent[]>();
  readonly #crashes = new Map<string | undefined, StoryEvent[]>();

  constructor(readonly events: readonly StoryEvent[]) {
    for (const given of events) {
      const event = this.#isOwnExit(given) ? { ...given, isOwnExit: true } : given;
      const { kind, messageId } = event;
      if (messageId !== undefined) this.#addToMessage(event, messageId);
      else if (INCIDENT_KINDS.has(kind)) this.incidents.push(event);
      else if (kind === 'disk') this.diskEvents.push(event);
      else if (event.type === 'request timeout') addTo(this.requestTimeouts, event.cause, event);
      if (kind === 'crash') addTo(this.#crashes, event.node, event);
    }
  }

  at(seq: number | undefined): StoryEvent | undefined {
    // Only a run's first events can be missing.
    const guess = this.events.length - 1 - ((this.events.at(-1)?.seq ?? 0) - (seq ?? NaN));
    return this.events[guess]?.seq === seq ? this.events[guess] : undefined;
  }

  crashAfter(node: string | undefined, seq: number): StoryEvent | undefined {
    const crashes = this.#crashes.get(node) ?? [];
    return crashes[firstIndex(crashes, (crash) => crash.seq > seq)];
  }

  #isOwnExit({ kind, cause, node }: StoryEvent): boolean {
    const log = kind === 'crash' ? this.at(cause) : undefined;
    return log?.kind === 'log' && log.node === node && log.source === 'exit';
  }

  #addToMessage(event: StoryEvent, id: number): void {
    if (event.kind === 'send') this.messages.set(id, { send: event, events: [] });
    const message = this.messages.get(id);
    if (!message) return;
    message.events.push(event);
    message.channel ??= event.channel;
    if (event.header !== undefined) message.header = event.header;
    if (event.kind === 'deliver') message.delivery ??= event;
  }
}

/** The event that came first. */
export function earliest(...events: (StoryEvent | undefined)[]): StoryEvent | undefined {
  return events.reduce(
    (first, event) => (event && (!first || event.seq < first.seq) ? event : first),
    undefined,
  );
}
