import { types } from 'node:util';
import { isError, UsageError } from './errors';
import { mix, mixBytes, mixNumber, mixPrimitive, mixText } from './hash';

type Fields = Record<string, unknown>;

/** Up to this many objects, a linear search for repeats is faster than a Map. */
const FEW_OBJECTS = 16;

const { getPrototypeOf, prototype: OBJECT_PROTOTYPE } = Object;

class Uncopyable extends Error {
  path = '';
}

/**
 * Deep-copies a value by the rules of `structuredClone`, and hashes it in the same walk. It is
 * several times faster on small values, keeps Buffers, and makes objects of the test's realm.
 */
export class Copier {
  hash = 0;
  /** About how many bytes its texts and buffers hold. */
  size = 0;
  /** Only primitives, arrays and plain objects were met, and none twice. */
  isPlainTree = true;
  readonly #keepsOpaque: boolean;
  #root: unknown;
  #rootCopy: unknown;
  /** Further originals and their copies, in turn. */
  #few: unknown[] | undefined;
  #many: Map<unknown, unknown> | undefined;

  /** With `keepsOpaque`, functions and class instances are shared instead of refused or flattened. */
  constructor(keepsOpaque = false) {
    this.#keepsOpaque = keepsOpaque;
  }

  /** `what` names the value in the error for something that can't be copied. */
  copy<T>(value: T, what = 'payload'): T {
    try {
      return this.#value(value) as T;
    } catch (error) {
      if (!(error instanceof Uncopyable)) throw error;
      throw new UsageError(
        `The ${what} can't be copied: ${what}${error.path} is ${error.message}. Only data can leave a node: ` +
          'primitives, objects, arrays, Map, Set, Date, RegExp, errors, Buffers and typed arrays.',
      );
    }
  }

  #value(value: unknown): unknown {
    if (typeof value !== 'object' || value === null) {
      this.hash = mixPrimitive(this.hash, value);
      if (typeof value === 'string') this.size += value.length;
      const isOpaque = typeof value === 'function' || typeof value === 'symbol';
      return isOpaque ? this.#opaque(value, `a ${typeof value}`) : value;
    }
    const earlier = this.#copyMadeOf(value);
    if (earlier === undefined) {
      if (Array.isArray(value)) return this.#array(value);
      if (getPrototypeOf(value) === OBJECT_PROTOTYPE) return this.#fields(value, {});
    }
    this.isPlainTree = false;
    return earlier ?? this.#instance(value);
  }

  #array(array: unknown[]): unknown[] {
    const copy = this.#remember(array, [] as unknown[]);
    this.hash = mix(this.hash + 6, array.length);
    let index = 0;
    try {
      for (; index < array.length; index++) copy.push(this.#value(array[index]));
    } catch (error) {
      throw under(`[${index}]`, error);
    }
    return copy;
  }

  #fields(object: object, copy: object): object {
    this.#remember(object, copy);
    let key = '';
    try {
      // V8 reads fields fastest in a for-in loop with just this test.
      for (key in object) {
        if (!OBJECT_PROTOTYPE.hasOwnProperty.call(object, key)) continue;
        let value = (object as Fields)[key];
        const hash = mixText(this.hash, key);
        if (typeof value === 'number' || typeof value === 'string') {
          this.hash = mixPrimitive(hash, value);
          if (typeof value === 'string') this.size += value.length;
        } else {
          this.hash = hash;
          value = this.#value(value);
        }
        setField(copy as Fields, key, value);
      }
    } catch (error) {
      throw under(`.${key}`, error);
    }
    this.hash = mix(this.hash, 7);
    return copy;
  }

  #instance(value: object): unknown {
    const tag = Object.prototype.toString.call(value).slice(8, -1);
    const prototype: unknown = Object.getPrototypeOf(value);
    // A plain object of another realm must hash like one of this realm.
    if (tag === 'Object' && (prototype === null || Object.getPrototypeOf(prototype) === null)) {
      return this.#fields(value, prototype === null ? (Object.create(null) as object) : {});
    }
    this.hash = mixText(this.hash, tag);
    if (ArrayBuffer.isView(value)) return this.#remember(value, this.#view(value, tag));
    if (types.isArrayBuffer(value)) return this.#remember(value, this.#bytes(new Uint8Array(value)).buffer);
    if (types.isDate(value)) {
      this.hash = mixNumber(this.hash, value.getTime());
      return this.#remember(value, new Date(value.getTime()));
    }
    if (types.isRegExp(value)) {
      this.hash = mixText(this.hash, String(value));
      return this.#remember(value, new RegExp(value.source, value.flags));
    }
    if (types.isMap(value)) {
      const copy = this.#remember(value, new Map());
      for (const [key, item] of value) copy.set(this.#value(key), this.#value(item));
      return copy;
    }
    if (types.isSet(value)) {
      const copy = this.#remember(value, new Set());
      for (const item of value) copy.add(this.#value(item));
      return copy;
    }
    if (this.#keepsOpaque) return value;
    if (isError(value)) return this.#error(value);
    return tag === 'Object' ? this.#fields(value, {}) : this.#opaque(value, `a ${tag}`);
  }

  #bytes(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
    this.hash = mixBytes(this.hash, bytes);
    this.size += bytes.length;
    return new Uint8Array(bytes);
  }

  #view(view: ArrayBufferView, tag: string): ArrayBufferView {
    const { buffer } = this.#bytes(new Uint8Array(view.buffer, view.byteOffset, view.byteLength));
    if (Buffer.isBuffer(view)) return Buffer.from(buffer);
    const View = (globalThis as Fields)[tag] as new (buffer: ArrayBuffer) => ArrayBufferView;
    return new View(buffer);
  }

  #error(error: Error): object {
    const Type = [TypeError, RangeError, SyntaxError, ReferenceError].find(({ name }) => name === error.name);
    const copy = new (Type ?? Error)(error.message);
    const hidden = { writable: true, configurable: true };
    Object.defineProperty(copy, 'name', { value: error.name, ...hidden });
    Object.defineProperty(copy, 'stack', { value: error.stack, ...hidden });
    this.hash = mixText(this.hash, `${error.name}: ${error.message}`);
    this.#fields(error, copy);
    if ('cause' in error)
      Object.defineProperty(copy, 'cause', { value: this.#value(error.cause), ...hidden });
    return copy;
  }

  #opaque(value: unknown, description: string): unknown {
    if (this.#keepsOpaque) return value;
    throw new Uncopyable(description);
  }

  #copyMadeOf(original: object): unknown {
    if (original === this.#root) return this.#rootCopy;
    const few = this.#few;
    if (!few) return undefined;
    for (let i = 0; i < few.length; i += 2) if (few[i] === original) return few[i + 1];
    return this.#many?.get(original);
  }

  #remember<T>(original: object, copy: T): T {
    if (this.#root === undefined) {
      this.#root = original;
      this.#rootCopy = copy;
    } else if ((this.#few ??= []).length < FEW_OBJECTS * 2) this.#few.push(original, copy);
    else (this.#many ??= new Map()).set(original, copy);
    return copy;
  }
}

/** Assigns a field, even one that is named `__proto__`. */
export function setField(object: Fields, key: string, value: unknown): void {
  if (key !== '__proto__') object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}

function under(step: string, error: unknown): unknown {
  if (error instanceof Uncopyable) error.path = step + error.path;
  return error;
}

/** A quicker copy of what a {@link Copier} made and found to be a plain tree. */
export function copyPlainTree(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copyPlainTree);
  const copy: Fields = { ...value };
  for (const key in copy) {
    const field = copy[key];
    if (typeof field === 'object' && field !== null && Object.hasOwn(copy, key))
      copy[key] = copyPlainTree(field);
  }
  return copy;
}

/** A deep copy of data. Throws a `UsageError` that names the part that is no data. */
export function copyOf<T>(value: T, what?: string): T {
  // A Copier would hash all of a text, for nobody.
  return typeof value === 'string' ? value : new Copier().copy(value, what);
}

/** A deep copy of the data in a value; functions and class instances are shared. */
export function snapshotOf<T>(value: T): T {
  return typeof value === 'object' ? new Copier(true).copy(value) : value;
}
