// What a run's events are, and their wording. Code reads an event's fields, and never its wording.

import { formatDuration, formatNumber, plural, printable, show } from '../../support/text';

/** The fields that each kind of event has besides {@link EventBase}. */
export interface EventFields extends Record<
  | 'boot'
  | 'restart'
  | 'pause'
  | 'resume'
  | 'timer'
  | 'send'
  | 'duplicate'
  | 'hold'
  | 'release'
  | 'submit'
  | 'omitted',
  object
> {
  /** `how` is unset where the test didn't say. */
  crash: { how?: 'kill' | 'power' };
  /** `isDuplicate` is set on a copy that the network made. */
  deliver: { isDuplicate?: boolean };
  /** Such as `lost`, `partition` or `recipient is down`. */
  drop: { reason: string };
  /** In milliseconds. Older recordings lack it. */
  delay: { delay?: number };
  /** The groups are its `payload`. */
  partition: { detail: string };
  /** It has the `payload` of the partition that it ends. */
  heal: { detail: string };
  /** Those that hit a connection name the node at the other end as `peer`. The other types have only a `payload` or words. */
  fault: {
    type?: string;
    detail?: string;
    peer?: string;
    /** How many a `reset` broke. */
    connections?: number;
    /** How many a `cut` let through, and how it then closed the connection. */
    bytes?: number;
    closing?: 'fin' | 'rst';
  };
  /** `words` has the fields that changed to a short text, such as `{ role: 'leader' }`. */
  state: { type?: string; words?: Readonly<Record<string, string>> };
  /** The transaction's place in the node's order. */
  accept: { index: number };
  /** `type` is the name that the node gave it. */
  emit: { type: string; detail?: string };
  /** `source` is set where Node would have written it: the process ended itself, or caught an escaped error. */
  log: { detail: string; source?: 'exit' | 'error' };
  /** A call on `node.disk` or on a file. */
  disk: {
    /** Such as `write`, `fsync` or `rename`. */
    operation: string;
    /** Unset for a sync of all of `node.disk`. */
    file?: string;
    /** The second path of a rename, a link or a copy. */
    newFile?: string;
    /** Set on the second event of an operation that takes time. */
    isEnd?: boolean;
    /** Set if it failed, such as `ENOSPC`. */
    code?: string;
  };
  /** A `read` of a socket took `bytes` of the `waiting` ones that `peer` had sent. */
  io: { type: string; peer?: string; bytes?: number; waiting?: number };
}

/** What an event is about. */
export type EventKind = keyof EventFields;

/** What can be read of any event, whatever its kind. */
export interface EventBase {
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
  /** A few words more for people to read, such as why a message was dropped. */
  readonly detail?: string;
}

/** One thing that happened in a run. Test its `kind` to get at that kind's {@link EventFields}. */
export type SimEvent<Kind extends EventKind = EventKind> = {
  [K in Kind]: EventBase & { readonly kind: K } & Readonly<EventFields[K]>;
}[Kind];

/** The paths of a disk event, as one text. */
export function filesOf({ file, newFile }: EventFields['disk']): string | undefined {
  return newFile === undefined ? file : `${file} → ${newFile}`;
}

/** Written out, so that the commonest types cost no new string. */
const DONE = new Map(['read', 'write', 'append', 'sync'].map((name) => [name, `${name} done`]));

// The digest covers `type` and `detail`, so a replay of an earlier recording would notice a rewording.
const DETAILS: { [K in EventKind]?: (fields: EventFields[K]) => string | undefined } = {
  crash: ({ how }) => how,
  deliver: ({ isDuplicate }) => (isDuplicate ? 'duplicate' : undefined),
  drop: ({ reason }) => reason,
  delay: ({ delay = 0 }) => `by ${formatDuration(delay)}`,
  accept: ({ index }) => `index ${index}`,
  disk: (fields) => (fields.code && !fields.isEnd ? `${filesOf(fields)}: ${fields.code}` : filesOf(fields)),
  io: ({ peer, bytes, waiting }) => peer && `${bytes} of ${waiting} bytes from ${peer}`,
  fault: ({ detail, peer, connections, bytes = 0, closing }) => {
    if (closing) return `${closing.toUpperCase()} after ${plural(bytes, 'byte')} from ${peer}`;
    return connections ? `${plural(connections, 'connection')} with ${peer}` : detail;
  },
};

/** The `detail` of an event with these fields. */
export function detailOf<K extends EventKind>(kind: K, fields: EventFields[K]): string | undefined {
  const word = DETAILS[kind];
  return word ? word(fields) : (fields as Partial<EventBase>).detail;
}

/** The `type` of an event with these fields. */
export function typeOf<K extends EventKind>(kind: K, fields: EventFields[K]): string | undefined {
  if (kind !== 'disk') return (fields as Partial<EventBase>).type;
  const { operation, isEnd, code } = fields as EventFields['disk'];
  if (!isEnd) return operation;
  return code ? `${operation} ${code}` : (DONE.get(operation) ?? `${operation} done`);
}

/** Stands for a large payload that the run no longer keeps. */
export function isOmitted(payload: unknown): payload is { omittedBytes: number } {
  return typeof payload === 'object' && payload !== null && 'omittedBytes' in payload;
}

/** An event in words, without its time and node. Safe to print on a terminal. */
export function describeEvent(event: EventBase): string {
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
export function formatEvents(events: readonly EventBase[]): string[] {
  const nameOf = (event: EventBase): string => printable(event.node ?? '');
  const width = events.reduce((widest, event) => Math.max(widest, nameOf(event).length), 0);
  return events.map((event) =>
    formatAt(event.time, `${nameOf(event).padEnd(width)}  ${describeEvent(event)}`),
  );
}

export function formatAt(time: number | undefined, text: string): string {
  return `${(time === undefined ? '' : `${formatNumber(time)} ms`).padStart(10)}  ${text}`;
}
