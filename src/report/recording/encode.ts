// Values as JSON. What JSON lacks becomes an object with a "$" field; docs/recording-format.md lists them.

import { types } from 'node:util';
import { isError } from '../../support/errors';
import { mixText } from '../../support/hash';
import { type Fields, MAX_DEPTH, setField } from './format';

/** A library's object may reach half the heap, and it is only described. */
export const INSTANCE_DEPTH = 4;

export class Encoder {
  /** False once it has met something that decoding won't give back, such as a function. */
  isExact = true;
  /** Objects in the order in which they were met, which is how a "ref" names them. */
  readonly #ids = new Map<object, number>();

  encode(value: unknown, depth = MAX_DEPTH): unknown {
    switch (typeof value) {
      case 'string':
      case 'boolean':
        return value;
      case 'number':
        if (Object.is(value, -0)) return { $: 'number', value: '-0' };
        return Number.isFinite(value) ? value : { $: 'number', value: String(value) };
      case 'undefined':
        return { $: 'undefined' };
      case 'bigint':
        return { $: 'bigint', value: value.toString() };
      case 'symbol':
      case 'function':
        return this.#opaque(typeof value);
      case 'object':
        return value === null ? null : this.#object(value, depth);
    }
  }

  #opaque(what: string): unknown {
    this.isExact = false;
    return { $: 'opaque', value: what };
  }

  #object(value: object, depth: number): unknown {
    const id = this.#ids.get(value);
    if (id !== undefined) return { $: 'ref', value: id };
    if (depth <= 0) return this.#opaque('too deep');
    this.#ids.set(value, this.#ids.size);
    const item = (each: unknown): unknown => this.encode(each, depth - 1);
    if (Array.isArray(value)) return Array.from(value, item);
    const prototype = Object.getPrototypeOf(value) as object | null;
    if (prototype === null) return { $: 'dictionary', value: this.#fields(value, depth) };
    if (Object.getPrototypeOf(prototype) === null) {
      const fields = this.#fields(value, depth);
      return Object.hasOwn(fields, '$') ? { $: 'object', value: fields } : fields;
    }
    if (types.isMap(value)) return { $: 'Map', value: Array.from(value, (entry) => entry.map(item)) };
    if (types.isSet(value)) return { $: 'Set', value: Array.from(value, item) };
    if (types.isDate(value)) return { $: 'Date', value: value.toJSON() };
    if (types.isRegExp(value)) return { $: 'RegExp', value: value.source, flags: value.flags };
    if (types.isArrayBuffer(value)) return { $: 'ArrayBuffer', value: Buffer.from(value).toString('base64') };
    if (ArrayBuffer.isView(value)) {
      const tag = Buffer.isBuffer(value) ? 'Buffer' : Object.prototype.toString.call(value).slice(8, -1);
      const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
      return { $: tag, value: bytes.toString('base64') };
    }
    if (isError(value)) {
      const error = { $: 'Error', name: String(value.name), message: String(value.message) };
      const fields = this.#fields(value, depth);
      return { ...error, value: fields, ...('cause' in value && { cause: item(value.cause) }) };
    }
    this.isExact = false;
    const name: unknown = (prototype.constructor as { name?: unknown } | undefined)?.name;
    return {
      $: 'instance',
      name: typeof name === 'string' ? name : '',
      value: this.#fields(value, Math.min(depth, INSTANCE_DEPTH)),
    };
  }

  #fields(object: object, depth: number): Fields {
    const fields: Fields = {};
    for (const key of Object.keys(object)) {
      setField(fields, key, this.#field(object, key, depth));
    }
    return fields;
  }

  #field(object: object, key: string, depth: number): unknown {
    let value: unknown;
    try {
      value = (object as Fields)[key];
    } catch {
      return this.#opaque('a getter that throws');
    }
    return this.encode(value, depth - 1);
  }
}

export function encode(value: unknown): unknown {
  return new Encoder().encode(value);
}

/** Equal for values that a recording can't tell apart. */
export function hashOfValue(value: unknown): number {
  return mixText(1, JSON.stringify(encode(value))) >>> 0;
}
