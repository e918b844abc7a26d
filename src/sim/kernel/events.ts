import { formatNumber, printable, show } from '../../support/text';

/** What an event is about. */
export type EventKind =
  | 'boot'
  | 'crash'
  | 'restart'
  | 'pause'
  | 'resume'
  | 'timer'
  | 'send'
  | 'deliver'
  | 'drop'
  | 'duplicate'
  | 'delay'
  | 'hold'
  | 'release'
  | 'partition'
  | 'heal'
  | 'fault'
  | 'state'
  | 'submit'
  | 'accept'
  | 'emit'
  | 'log'
  | 'disk'
  | 'io'
  | 'omitted';

/** One thing that happened in a run. */
export interface SimEvent {
  /** Its place in the run, from 0. */
  readonly seq: number;
  /** Virtual milliseconds since the run began. */
  readonly time: number;
  /** What happened. It decides which of the other fields are set. */
  readonly kind: EventKind;
  /** Where it happened; none for the test itself and for the network as a whole. */
  readonly node?: string;
  /** The `seq` of the event that led to it: a delivery's send, or the event that set a timer. */
  readonly cause?: number;
  /** The message type, the emitted type, the disk operation, or the state fields that changed. */
  readonly type?: string;
  /** The sender, on events about a message. */
  readonly from?: string;
  /** The recipient, on events about a message. */
  readonly to?: string;
  /** Shared by all events about one message and its duplicates. */
  readonly messageId?: number;
  /** A copy, taken at the time, of the payload, state, transaction or parameters. */
  readonly payload?: unknown;
  /** A few words more, such as why a message was dropped. */
  readonly detail?: string;
}

/** Stands for a large payload that the run no longer keeps. */
export function isOmitted(payload: unknown): payload is { omittedBytes: number } {
  return typeof payload === 'object' && payload !== null && 'omittedBytes' in payload;
}

/** An event in words, without its time and node. Safe to print on a terminal. */
export function describeEvent(event: SimEvent): string {
  const parts: string[] = [event.kind];
  // Their detail says all that their payload does.
  if ((event.kind === 'partition' || event.kind === 'heal') && event.detail !== undefined)
    return printable(`${event.kind} ${event.detail}`);
  if (event.messageId !== undefined) parts.push(show(event.type), `${event.from} → ${event.to}`);
  else if (event.type !== undefined && event.kind !== 'state') parts.push(event.type);
  if (event.payload !== undefined) parts.push(show(event.payload, 70));
  if (event.detail !== undefined) parts.push(event.kind === 'log' ? show(event.detail) : `(${event.detail})`);
  return printable(parts.join(' '));
}

/** Events as aligned lines of time, node and description. */
export function formatEvents(events: readonly SimEvent[]): string[] {
  const nameOf = (event: SimEvent): string => printable(event.node ?? '');
  const width = events.reduce((widest, event) => Math.max(widest, nameOf(event).length), 0);
  return events.map((event) =>
    formatAt(event.time, `${nameOf(event).padEnd(width)}  ${describeEvent(event)}`),
  );
}

export function formatAt(time: number | undefined, text: string): string {
  return `${(time === undefined ? '' : `${formatNumber(time)} ms`).padStart(10)}  ${text}`;
}
