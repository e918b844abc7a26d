import { types } from 'node:util';
import type { EventFields } from '../kernel/events';
import type { Trace } from '../kernel/trace';
import { setField, snapshotOf } from '../../support/copy';
import { mix, mixBytes, mixNumber, mixPrimitive, mixText } from '../../support/hash';

// A state is looked at after each of its node's events, so the look is bounded: this deep, this many
// fields of an object, and the length and last items of a list, where logs grow.
const DEPTH = 3;
const FIELDS = 32;
const LAST_ITEMS = 4;

const SKETCH_VALUES = 100;
const DETAILED_SKETCH_VALUES = 2_000;
const SKETCH_DEPTH = 8;

type Fields = Record<string, unknown>;

/** For the sketch of an instance of a class, the prototype that it lacks. */
const prototypes = new WeakMap<object, object>();

export function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

function fingerprint(start: number, value: unknown, depth: number): number {
  if (typeof value !== 'object' || value === null) return mixPrimitive(start, value);
  if (Array.isArray(value)) {
    let hash = mix(start, value.length);
    const first = depth === 0 ? value.length : Math.max(0, value.length - LAST_ITEMS);
    for (let i = first; i < value.length; i++) hash = fingerprint(hash, value[i], depth - 1);
    return hash;
  }
  if (depth === 0) return start;
  if (isPlain(value)) return fingerprintFields(start, value, depth - 1);
  if (types.isDate(value)) return mixNumber(start, value.getTime());
  if (types.isMap(value) || types.isSet(value)) {
    let hash = mix(start, value.size);
    let left = FIELDS;
    for (const item of value.values()) {
      if (left-- === 0) break;
      hash = fingerprint(hash, item, depth - 1);
    }
    return hash;
  }
  if (types.isUint8Array(value)) return mixBytes(mix(start, value.length), value.subarray(-FIELDS));
  // A library's object may reach half the heap, so only its own simple fields count.
  return ArrayBuffer.isView(value) ? start : fingerprintFields(start, value, 0);
}

function fingerprintFields(start: number, object: object, depth: number): number {
  const keys = Object.keys(object);
  let hash = mix(start, keys.length);
  for (let i = 0; i < keys.length && i < FIELDS; i++) {
    hash = fingerprint(mixText(hash, keys[i]!), (object as Fields)[keys[i]!], depth);
  }
  return hash;
}

/** A copy of a state for people to read. Past about `values` values, "…" stands for the rest. */
export function sketchOf(state: unknown, values = DETAILED_SKETCH_VALUES): unknown {
  let left = values;
  const sketch = (value: unknown, depth: number): unknown => {
    left--;
    if (typeof value === 'function' || typeof value === 'symbol') return `[${typeof value}]`;
    if (typeof value !== 'object' || value === null) return value;
    if (types.isDate(value)) return new Date(value.getTime());
    if (depth === 0 || left < 0) return '…';
    if (ArrayBuffer.isView(value)) return value.byteLength <= values ? snapshotOf(value) : '…';
    const some = <T, U>(items: Iterable<T>, convert: (item: T) => U, rest: U): U[] => {
      const taken: U[] = [];
      const most = Math.max(left, FIELDS);
      for (const item of items) {
        if (taken.length === most) return [...taken, rest];
        taken.push(convert(item));
      }
      return taken;
    };
    const item = (each: unknown): unknown => sketch(each, depth - 1);
    if (Array.isArray(value)) return some(value, item, '…');
    if (types.isSet(value)) return new Set(some(value, item, '…'));
    if (types.isMap(value)) return new Map(some(value, ([key, each]) => [item(key), item(each)], ['…', '…']));
    const below = isPlain(value) ? depth - 1 : Math.min(1, depth - 1);
    const keys = Object.keys(value);
    const most = Math.max(left, FIELDS);
    const fields: Fields = {};
    for (const key of keys.slice(0, most)) setField(fields, key, sketch((value as Fields)[key], below));
    if (keys.length > most) fields['…'] = '…';
    if (!isPlain(value)) prototypes.set(fields, Object.getPrototypeOf(value) as object);
    return fields;
  };
  return sketch(state, SKETCH_DEPTH);
}

function refuseCutPart(): never {
  throw new Error('This part of the state was not kept.');
}

/** Stands in for the state that was sketched. It throws where the sketch might give another answer. */
export function trustedPartOf(sketch: unknown): unknown {
  if (sketch === '…' || sketch === '[function]' || sketch === '[symbol]') refuseCutPart();
  if (typeof sketch !== 'object' || sketch === null) return sketch;
  if (Array.isArray(sketch)) return sketch.map(trustedPartOf);
  if (types.isSet(sketch)) return new Set([...sketch].map(trustedPartOf));
  if (types.isMap(sketch))
    return new Map([...sketch].map(([key, item]) => [trustedPartOf(key), trustedPartOf(item)]));
  if (!isPlain(sketch)) return sketch;
  const prototype = prototypes.get(sketch);
  const isCut = '…' in sketch;
  return new Proxy(sketch as Fields, {
    get(fields, key: string) {
      if (key in fields) return Object.hasOwn(fields, key) ? trustedPartOf(fields[key]) : fields[key];
      return isCut || (prototype && key in prototype) ? refuseCutPart() : undefined;
    },
    getPrototypeOf: (fields) => prototype ?? Reflect.getPrototypeOf(fields),
    ownKeys: (fields) => (isCut ? refuseCutPart() : Reflect.ownKeys(fields)),
  });
}

/** Names the simple fields that changed, with the new value of a word: "role=leader term". */
function changeOf(before: unknown, after: unknown): EventFields['state'] | undefined {
  if (typeof after !== 'object' || after === null)
    return typeof after === 'string' ? { type: after } : undefined;
  if (Array.isArray(after)) return undefined;
  let type: string | undefined;
  let words: Record<string, string> | undefined;
  for (const key of Object.keys(after).slice(0, FIELDS)) {
    const value = (after as Fields)[key];
    if (typeof value === 'object' || value === '…' || Object.is(value, (before as Fields | null)?.[key]))
      continue;
    const isWord = typeof value === 'string' && value.length <= 20;
    if (isWord) (words ??= {})[key] = value;
    const change = isWord ? `${key}=${value}` : key;
    type = type === undefined ? change : `${type} ${change}`;
  }
  return words ? { type, words } : { type };
}

const NO_STATE = fingerprint(0, undefined, DEPTH);

/** A node's published state. It notices changes, those made in place too, and records them. */
export class PublishedState {
  value: unknown;
  /** Whether any boot of the node has had a state. */
  wasPublished = false;
  #fingerprint = NO_STATE;
  #sketch: unknown;

  recordChange(trace: Trace, node: string): void {
    if (this.value === undefined && this.#fingerprint === NO_STATE) return;
    this.wasPublished = true;
    const payloadHash = fingerprint(0, this.value, DEPTH);
    if (payloadHash === this.#fingerprint) return;
    this.#fingerprint = payloadHash;
    const payload = sketchOf(this.value, trace.isDetailed ? DETAILED_SKETCH_VALUES : SKETCH_VALUES);
    const change = changeOf(this.#sketch, payload);
    this.#sketch = payload;
    trace.record('state', node, change, payload, payloadHash);
  }

  forget(): void {
    this.value = this.#sketch = undefined;
    this.#fingerprint = NO_STATE;
  }
}
