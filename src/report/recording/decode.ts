// The way back from encode.ts. It builds values only from the fixed lists here, so a file can't pick code to run.

import { show } from '../../support/text';
import { type Fields, isFields, Malformed, MAX_DEPTH, setField } from './format';

const VIEWS = new Map<string, new (buffer: ArrayBuffer) => ArrayBufferView>(
  Object.entries({
    Int8Array,
    Uint8Array,
    Uint8ClampedArray,
    Int16Array,
    Uint16Array,
    Int32Array,
    Uint32Array,
    Float32Array,
    Float64Array,
    BigInt64Array,
    BigUint64Array,
    DataView,
  }),
);
const ERRORS = [TypeError, RangeError, SyntaxError, ReferenceError];
const HIDDEN = { writable: true, configurable: true };

class Decoder {
  readonly #objects: unknown[] = [];

  decode(json: unknown, depth: number): unknown {
    if (typeof json !== 'object' || json === null) return json;
    if (depth < 0) throw new Malformed(`a value is nested more than ${MAX_DEPTH} deep`);
    if (Array.isArray(json)) {
      const list = this.#note<unknown[]>([]);
      for (const item of json) list.push(this.decode(item, depth - 1));
      return list;
    }
    const fields = json as Fields;
    return Object.hasOwn(fields, '$') ? this.#tagged(fields, depth) : this.#fill({}, fields, depth);
  }

  #tagged(json: Fields, depth: number): unknown {
    const { $: tag, value } = json;
    const refuse = (): never => {
      throw new Malformed(`${show(json, 60)} is no valid ${show(tag, 30)} value`);
    };
    const text = (pattern?: RegExp, given = value): string =>
      typeof given === 'string' && pattern?.test(given) !== false ? given : refuse();
    const list = (given = value): unknown[] => (Array.isArray(given) ? given : refuse());
    const fields = (): Fields => (isFields(value) ? value : refuse());
    const bytes = (): ArrayBuffer =>
      new Uint8Array(Buffer.from(/[^\w+/=]/.test(text()) ? refuse() : text(), 'base64')).buffer;
    const build = <T>(make: () => T): T => {
      try {
        return this.#note(make());
      } catch {
        return refuse();
      }
    };
    switch (tag) {
      case 'undefined':
        return undefined;
      case 'number':
        return Number(text(/^(NaN|-?Infinity|-0)$/));
      case 'bigint':
        return BigInt(text(/^-?\d+$/));
      case 'opaque':
        return `[${text()}]`;
      case 'ref':
        return (typeof value === 'number' ? this.#objects[value] : undefined) ?? refuse();
      case 'object':
      case 'instance':
        return this.#fill({}, fields(), depth);
      case 'dictionary':
        return this.#fill(Object.create(null) as object, fields(), depth);
      case 'Map': {
        const map = this.#note(new Map());
        for (const entry of list()) {
          const [key, item] = list(entry);
          map.set(this.decode(key, depth - 1), this.decode(item, depth - 1));
        }
        return map;
      }
      case 'Set': {
        const set = this.#note(new Set());
        for (const item of list()) set.add(this.decode(item, depth - 1));
        return set;
      }
      case 'Date':
        if (value === null) return this.#note(new Date(NaN));
        return Number.isNaN(Date.parse(text())) ? refuse() : this.#note(new Date(text()));
      case 'RegExp':
        return build(() => new RegExp(text(), text(undefined, json.flags)));
      case 'ArrayBuffer':
        return this.#note(bytes());
      case 'Buffer':
        return this.#note(Buffer.from(bytes()));
      case 'Error': {
        const name = text(undefined, json.name);
        const error = new (ERRORS.find((type) => type.name === name) ?? Error)(text(undefined, json.message));
        Object.defineProperty(error, 'name', { value: name, ...HIDDEN });
        Object.defineProperty(error, 'stack', { value: `${name}: ${error.message}`, ...HIDDEN });
        this.#fill(error, fields(), depth);
        if ('cause' in json)
          Object.defineProperty(error, 'cause', { value: this.decode(json.cause, depth - 1), ...HIDDEN });
        return error;
      }
    }
    const View = VIEWS.get(tag as string);
    if (!View) throw new Malformed(`${show(tag, 30)} is no known type of value`);
    return build(() => new View(bytes()));
  }

  #fill(target: object, fields: Fields, depth: number): object {
    this.#note(target);
    for (const key of Object.keys(fields)) setField(target, key, this.decode(fields[key], depth - 1));
    return target;
  }

  #note<T>(object: T): T {
    this.#objects.push(object);
    return object;
  }
}

/** Throws `Malformed`. */
export function decode(json: unknown): unknown {
  return typeof json === 'object' && json !== null ? new Decoder().decode(json, MAX_DEPTH) : json;
}
