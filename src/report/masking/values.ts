import { types } from 'node:util';
import { isError } from '../../support/errors';
import { INSTANCE_DEPTH } from '../recording/encode';
import { type Fields, MAX_DEPTH, setField } from '../recording/format';
import { isCredentialField, isCredentialHeader } from './find';

/** Masks bytes, given as Latin-1 text. With `name`, they are the value of that header or field. */
export type MaskBytes = (bytes: string, name?: string) => string;

/** They keep their content where only `inspect` sees it. */
const WEB_TYPES = ['Headers', 'URL', 'URLSearchParams'];

export function latin1Of(data: string | ArrayBufferView): string {
  if (typeof data !== 'string')
    return Buffer.from(data.buffer, data.byteOffset, data.byteLength).toString('latin1');
  return /[\x80-\uffff]/.test(data) ? Buffer.from(data).toString('latin1') : data;
}

/** Makes one masked copy of a value. It reaches as far as a recording's encoding does. */
export class MaskedCopy {
  /** If not, the copy is needless. */
  isChanged = false;
  readonly #maskBytes: MaskBytes;
  readonly #copies = new Map<object, unknown>();

  constructor(maskBytes: MaskBytes) {
    this.#maskBytes = maskBytes;
  }

  /** `name` is set for the value of a credential's header or field. */
  of(value: unknown, depth = MAX_DEPTH, name?: string): unknown {
    if (typeof value === 'string') return this.#text(value, name);
    if (typeof value !== 'object' || value === null || depth <= 0) return value;
    if (ArrayBuffer.isView(value)) return this.#bytes(value, name) ?? value;
    if (types.isArrayBuffer(value)) {
      const masked = this.#bytes(new Uint8Array(value), name);
      return masked ? new Uint8Array(masked).buffer : value;
    }
    if (types.isDate(value) || types.isRegExp(value)) return value;
    if (name !== undefined && Array.isArray(value))
      return value.map((item) => this.of(item, depth - 1, name));
    return this.#copies.get(value) ?? this.#object(value, depth - 1);
  }

  #text(text: string, name?: string): string {
    return this.#bytes(text, name)?.toString() ?? text;
  }

  #bytes(data: string | ArrayBufferView, name?: string): Buffer | undefined {
    const bytes = latin1Of(data);
    const masked = this.#maskBytes(bytes, name);
    if (masked === bytes) return undefined;
    this.isChanged = true;
    return Buffer.from(masked, 'latin1');
  }

  #object(value: object, depth: number): unknown {
    if (Array.isArray(value)) {
      const list = this.#note<unknown[]>(value, []);
      for (const [index, item] of value.entries()) {
        // Names and values take turns, in a pair as in Node's `rawHeaders`.
        const before: unknown = index % 2 === 1 ? value[index - 1] : undefined;
        list.push(this.of(item, depth, isCredentialHeader(before) ? before : undefined));
      }
      return list;
    }
    if (types.isSet(value)) {
      const set = this.#note(value, new Set());
      for (const item of value) set.add(this.#key(item, depth, set));
      return set;
    }
    if (types.isMap(value)) {
      const map = this.#note(value, new Map());
      for (const [key, item] of value) map.set(this.#key(key, depth, map), this.#field(key, item, depth));
      return map;
    }
    const prototype = Object.getPrototypeOf(value) as object | null;
    if (prototype === null) return this.#fields(value, Object.create(null) as object, depth);
    if (Object.getPrototypeOf(prototype) === null) return this.#fields(value, {}, depth);
    if (isError(value)) return this.#error(value, depth);
    const tag = Object.prototype.toString.call(value).slice(8, -1);
    if (!WEB_TYPES.includes(tag)) return this.#fields(value, {}, Math.min(depth, INSTANCE_DEPTH));
    if (tag === 'Headers') return this.of(Object.fromEntries(value as Headers), depth);
    return this.#text(`${tag === 'URL' ? '' : '?'}${(value as URL).toString()}`);
  }

  #error(error: Error, depth: number): object {
    const copy = this.#note(error, new Error(this.#text(String(error.message))));
    const hide = (key: string, value: unknown): unknown =>
      Object.defineProperty(copy, key, { value, writable: true, configurable: true });
    hide('name', error.name);
    hide('stack', `${error.name}: ${copy.message}`);
    if ('cause' in error) hide('cause', this.of(error.cause, depth));
    return this.#fields(error, copy, depth);
  }

  #fields(object: object, copy: object, depth: number): object {
    this.#note(object, copy);
    const keys = new Set<unknown>();
    for (const key of Object.keys(object)) {
      let item: unknown;
      try {
        // As in { name: 'Cookie', value }.
        const fields = object as Fields;
        item = this.#field(key === 'value' ? fields.name : key, fields[key], depth);
      } catch {
        item = '[a getter that throws]';
      }
      const masked = String(this.#key(key, depth, keys));
      keys.add(masked);
      setField(copy, masked, item);
    }
    return copy;
  }

  #field(key: unknown, item: unknown, depth: number): unknown {
    return this.of(item, depth, isCredentialField(key) ? key : undefined);
  }

  /** Masked keys may look alike, so a repeat gets its place added. */
  #key(key: unknown, depth: number, taken: Pick<Set<unknown>, 'has' | 'size'>): unknown {
    const masked = this.of(key, depth);
    return typeof masked === 'string' && taken.has(masked) ? `${masked}#${taken.size}` : masked;
  }

  #note<T>(original: object, copy: T): T {
    this.#copies.set(original, copy);
    return copy;
  }
}
