import type { EventKind, SimEvent } from '../../sim/kernel/events';
import { KEPT_EVENTS, type Trace } from '../../sim/kernel/trace';
import { UsageError } from '../../support/errors';
import { formatNumber } from '../../support/text';

type Clock = ReadonlyMap<string, number>;

interface Stamp {
  readonly node: string;
  /** Its place, from 1, among its node's events. */
  readonly index: number;
  /** What its node has heard of the others. Shared by all events between two deliveries. */
  readonly heard: Clock;
}

/** These bear the sender's name, but happen on the way, where no node learns of them. */
const ON_THE_WIRE: readonly EventKind[] = ['drop', 'delay', 'duplicate', 'hold', 'release', 'fault'];
const NOTHING: Clock = new Map();

/** All events so far. `reader` names what needs them. */
export function pastOf(trace: Trace, reader: string): SimEvent[] {
  const events = trace.events();
  if (events[0]?.kind !== 'omitted') return events;
  throw new UsageError(
    `${reader} was first used after more than ${formatNumber(KEPT_EVENTS)} events, and the earliest are no ` +
      'longer kept. Use it from the start of the run.',
  );
}

/** A run's messages by id, and its happens-before graph as vector clocks. */
export class History {
  readonly sends = new Map<number, SimEvent>();
  readonly #stamps: (Stamp | undefined)[] = [];
  /** For an event on the wire, the stamp of its send. */
  readonly #origins = new Map<number, Stamp | undefined>();
  readonly #latest = new Map<string, Stamp>();

  /** Takes events in order, and ignores one that it has. */
  add(event: SimEvent): void {
    const { seq, node, kind, messageId, cause } = event;
    if (seq < this.#stamps.length) return;
    const send = messageId === undefined || cause === undefined ? undefined : this.#stamps[cause];
    if (node === undefined || (messageId !== undefined && ON_THE_WIRE.includes(kind))) {
      this.#stamps[seq] = undefined;
      if (send) this.#origins.set(seq, send);
      return;
    }
    if (kind === 'send') this.sends.set(messageId!, event);
    const { index = 0, heard = NOTHING } = this.#latest.get(node) ?? {};
    const stamp = { node, index: index + 1, heard: kind === 'deliver' && send ? merged(heard, send) : heard };
    this.#latest.set(node, (this.#stamps[seq] = stamp));
  }

  /** Takes the `seq`s of two events. */
  happensBefore(earlier: number, later: number): boolean {
    const first = this.#stamps[earlier];
    const second = this.#stampOf(later);
    if (!first || !second || earlier >= later) return false;
    return first.index <= (first.node === second.node ? second.index : (second.heard.get(first.node) ?? 0));
  }

  vectorClock(seq: number): Record<string, number> {
    const stamp = this.#stampOf(seq);
    return stamp ? Object.fromEntries([...stamp.heard, [stamp.node, stamp.index]]) : {};
  }

  #stampOf(seq: number): Stamp | undefined {
    return this.#stamps[seq] ?? this.#origins.get(seq);
  }
}

function merged(heard: Clock, send: Stamp): Clock {
  const clock = new Map(heard);
  const learn = (index: number, node: string): void => {
    if (index > (clock.get(node) ?? 0)) clock.set(node, index);
  };
  send.heard.forEach(learn);
  learn(send.index, send.node);
  return clock;
}
