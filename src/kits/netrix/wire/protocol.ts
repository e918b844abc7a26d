// What replicas post, checked and brought into one form. Keys count in any case, as they do in Go.

import { formatNumber, show } from '../../../support/text';
import { parseDuration } from '../../../support/duration';
import { BadRequest } from './http';

/** A replica, as it last registered. */
export interface ReplicaInfo {
  /** The name that it registered under. */
  readonly id: string;
  /** Whether it has said that it is ready for a run. */
  readonly ready: boolean;
  /** Whatever the replica wants the test to know, such as its keys. */
  readonly info: Readonly<Record<string, unknown>> | null;
  /** The `host:port` at which it is called back. */
  readonly addr: string;
}

export interface Registration extends ReplicaInfo {
  /** It writes `ID` as the specification does, and so may read only such keys. */
  readonly usesSpecKeys: boolean;
  /** Not in Netrix: it drops its pending timeouts at `STOP` and `RESTART`. */
  readonly forgetsTimeouts: boolean;
}

/** `data` is base64, or from the Java client a list of signed bytes. */
export interface WireMessage {
  readonly id: string;
  readonly from: string;
  readonly to: string;
  readonly type: string;
  readonly data?: string | readonly number[] | null;
}

type Params = Readonly<Record<string, unknown>>;

/** One thing that a replica has posted. */
export type Traffic =
  | { readonly kind: 'message'; readonly replica: string; readonly message: WireMessage }
  | { readonly kind: 'send' | 'receive'; readonly replica: string | undefined; readonly id: string }
  | { readonly kind: 'log'; readonly replica: string; readonly text: string; readonly params?: Params }
  | ReplicaEvent;

export interface ReplicaEvent {
  readonly kind: 'event';
  readonly replica: string;
  readonly type: string;
  readonly params?: Params;
  /** On `TimeoutStart` and `TimeoutEnd`. */
  readonly timeout?: { readonly type: string; readonly written: string; readonly duration: number };
  /** On {@link ACCEPT_EVENT}. */
  readonly accepted?: { readonly id: string | number; readonly index: number | undefined };
}

/** Our two additions to the protocol, which stand for `node.state = …` and `node.accept(…)`. */
export const STATE_EVENT = 'FaultlineState';
export const ACCEPT_EVENT = 'FaultlineAccept';

const MESSAGE_KEYS = ['id', 'from', 'to', 'type', 'data', 'intercept', 'repr'];
const BASE64 = /^[A-Za-z\d+/]*={0,2}$/;

function isRecord(value: unknown): value is Params {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export class Fields {
  readonly #what: string;
  readonly #values = new Map<string, unknown>();

  constructor(what: string, body: unknown) {
    if (!isRecord(body)) throw new BadRequest(`${what} must be a JSON object, but it is ${show(body)}.`);
    this.#what = what;
    for (const key of Object.keys(body)) this.#values.set(key.toLowerCase(), body[key]);
  }

  /** `null` counts as missing. */
  get(key: string): unknown {
    return this.#values.get(key) ?? undefined;
  }

  refuse(key: string, expected: string): never {
    const value = this.get(key);
    const actual = value === undefined ? 'missing' : show(value);
    throw new BadRequest(`${this.#what} needs "${key}" to be ${expected}, but it is ${actual}.`);
  }

  optionalName(key: string): string | undefined {
    const value = this.get(key);
    if (value === undefined || value === '') return undefined;
    return typeof value === 'string' || typeof value === 'number'
      ? String(value)
      : this.refuse(key, 'a string');
  }

  name(key: string): string {
    return this.optionalName(key) ?? this.refuse(key, 'a non-empty string');
  }

  object(key: string): Params | undefined {
    const value = this.get(key);
    return value === undefined || isRecord(value) ? value : this.refuse(key, 'an object or null');
  }
}

export function parseRegistration(body: unknown): Registration {
  const fields = new Fields('A replica', body);
  const ready = fields.get('ready') ?? false;
  return {
    id: fields.name('id'),
    ready: typeof ready === 'boolean' ? ready : fields.refuse('ready', 'true or false'),
    info: fields.object('info') ?? null,
    addr: fields.name('addr'),
    usesSpecKeys: Object.hasOwn(body as object, 'ID'),
    forgetsTimeouts: fields.get('forgetstimeouts') === true,
  };
}

export function parseMessage(body: unknown): Extract<Traffic, { kind: 'message' }> {
  const fields = new Fields('A message', body);
  const data = fields.get('data') ?? '';
  const isData = Array.isArray(data)
    ? data.every((byte) => Number.isInteger(byte) && byte >= -128 && byte <= 255)
    : typeof data === 'string' && BASE64.test(data);
  if (!isData) fields.refuse('data', 'base64');
  const entries = Object.entries(body as Params).map(([key, value]): [string, unknown] => [
    MESSAGE_KEYS.includes(key.toLowerCase()) ? key.toLowerCase() : key,
    value,
  ]);
  const names = { id: fields.name('id'), from: fields.name('from'), to: fields.name('to') };
  const message = { ...Object.fromEntries(entries), ...names, type: fields.optionalName('type') ?? '' };
  return { kind: 'message', replica: names.from, message };
}

export function checkPayloadSize(posted: Extract<Traffic, { kind: 'message' }>, limit: number): Traffic {
  const { data, id } = posted.message;
  const size = typeof data === 'string' ? Buffer.byteLength(data, 'base64') : (data?.length ?? 0);
  if (size <= limit) return posted;
  const over = `over the limit of ${formatNumber(limit)} (maxPayloadSize)`;
  throw new BadRequest(`Message ${show(id)} has ${formatNumber(size)} bytes, which is ${over}.`, 413);
}

/** The Java client says `replicaID`. */
function replicaIn(fields: Fields): string | undefined {
  return fields.optionalName('replica') ?? fields.optionalName('replicaid');
}

const GO_DURATION_PART = /(\d+(?:\.\d*)?|\.\d+)(ns|us|µs|μs|ms|s|m|h)/g;
const LONGEST_DURATION = 64;

/** Milliseconds, from Go's form (`1m30s`, `200ms`) or from Java's (`PT1M30S`). A negative one is due at once. */
function parseTimeout(text: string): number | undefined {
  if (text.length > LONGEST_DURATION) return undefined;
  // Go puts a sign before the whole, and Java before each part.
  const unsigned = text.startsWith('PT')
    ? text.slice(2).toLowerCase().replaceAll('-', '')
    : text.replace(/^[+-]/, '');
  const duration = unsigned === '0' ? 0 : parseDuration(unsigned, GO_DURATION_PART);
  return duration && text.includes('-') ? 0 : duration;
}

function timeoutIn(params: Fields, isStart: boolean): ReplicaEvent['timeout'] {
  const written = (isStart ? params.optionalName('duration') : undefined) ?? '0s';
  const duration = parseTimeout(written) ?? params.refuse('duration', 'a duration such as "1.5s" or "200ms"');
  return { type: params.name('type'), written, duration };
}

function acceptedIn(params: Fields): ReplicaEvent['accepted'] {
  // The Go and Java clients can send only strings.
  const index = params.optionalName('index');
  if (index !== undefined && !/^\d{1,15}$/.test(index)) params.refuse('index', 'a whole number');
  const id = params.get('id');
  return {
    id: typeof id === 'number' ? id : params.name('id'),
    index: index === undefined ? index : Number(index),
  };
}

/**
 * Timestamps are not read: clients differ in their unit, and the server's own clock orders events. The Java client's
 * `TimeoutEnd` names no replica, and comes to nothing if `ownerOfTimeout` knows of none.
 */
export function parseEvent(
  body: unknown,
  ownerOfTimeout: (type: string) => string | undefined,
): Traffic | undefined {
  const fields = new Fields('An event', body);
  const type = fields.name('type');
  const params = fields.object('params');
  const inner = (): Fields => new Fields(`"params" of a ${type} event`, params ?? {});
  if (type === 'MessageSend' || type === 'MessageReceive') {
    const kind = type === 'MessageSend' ? 'send' : 'receive';
    return { kind, replica: replicaIn(fields), id: inner().name('message_id') };
  }
  const replica =
    replicaIn(fields) ??
    (type === 'TimeoutEnd' ? ownerOfTimeout(inner().name('type')) : fields.name('replica'));
  if (replica === undefined) return undefined;
  const event = { kind: 'event', replica, type, params } as const;
  if (type === ACCEPT_EVENT) return { ...event, accepted: acceptedIn(inner()) };
  if (type !== 'TimeoutStart' && type !== 'TimeoutEnd') return event;
  return { ...event, timeout: timeoutIn(inner(), type === 'TimeoutStart') };
}

export function parseLog(body: unknown): Traffic {
  const fields = new Fields('A log line', body);
  const replica = replicaIn(fields) ?? fields.name('replica');
  return {
    kind: 'log',
    replica,
    text: fields.optionalName('message') ?? '',
    params: fields.object('params'),
  };
}

/** The body with each of the protocol's keys also as the specification writes it. */
export function withSpecKeys(body: object): object {
  const capitalised = Object.entries(body).map(([key, value]): [string, unknown] => [
    key === 'id' ? 'ID' : key.charAt(0).toUpperCase() + key.slice(1),
    value,
  ]);
  return { ...body, ...Object.fromEntries(capitalised) };
}
