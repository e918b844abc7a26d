// Each snapshot is one level of something that can change, as it was at one time.

import { types } from 'node:util';
import type { Evaluate } from '../shared-modules';

export type Field = readonly [name: string, value: unknown];

export interface Snapshot {
  /** What it held. A name is as it follows its holder's, such as `.count`. */
  readonly fields: readonly Field[];
  /** About how many values `change` compares. */
  readonly cost: number;
  /** The name of a field that differs now, `''` if it has no name, or `undefined` if nothing does. */
  change(): string | undefined;
  undo?(): void;
}

type Fields = Record<PropertyKey, unknown>;

const BUILT_IN_FIELDS = new Set<PropertyKey>(['length', 'name', 'prototype', 'arguments', 'caller']);

/** Compilers' helpers replace themselves when they are first called, which is no state. */
function isSame(before: unknown, now: unknown): boolean {
  return Object.is(before, now) || (typeof before === 'function' && typeof now === 'function');
}

/** Of the values that `read` gives, in the order of `names`. */
export function ofValues(names: readonly string[], read: () => unknown[], cost = names.length): Snapshot {
  const values = read();
  return {
    fields: names.map((name, index) => [name, values[index]]),
    cost,
    change() {
      const now = read();
      for (let i = 0; i < now.length; i++) if (!isSame(values[i], now[i])) return names[i];
      return undefined;
    },
  };
}

export function ofVariables(names: readonly string[], read: () => unknown[], evaluate: Evaluate): Snapshot {
  const snapshot = ofValues(names, read);
  const undo = (): void => {
    const now = read();
    snapshot.fields.forEach(([name, value], index) => {
      if (Object.is(value, now[index])) return;
      (evaluate(`(faultline$value) => { ${name} = faultline$value; }`) as (value: unknown) => void)(value);
    });
  };
  return { ...snapshot, undo };
}

/** It calls no getter. */
export function ofObject(object: object): Snapshot {
  const target = object as Fields;
  const keys = Reflect.ownKeys(object).filter(
    (key) =>
      !(typeof object === 'function' && BUILT_IN_FIELDS.has(key)) &&
      'value' in Object.getOwnPropertyDescriptor(object, key)!,
  );
  const values = keys.map((key) => target[key]);
  const listed = Object.keys(object);
  // A plug-in adds a static method only once, and the note that it has done so may be out of reach.
  const isPlugIn = (key: string): boolean =>
    typeof object === 'function' && typeof Object.getOwnPropertyDescriptor(object, key)!.value === 'function';
  const added = (): string[] => Object.keys(object).filter((key) => !listed.includes(key) && !isPlugIn(key));
  return {
    fields: keys.map((key, index) => [`.${String(key)}`, values[index]]),
    cost: keys.length + 2,
    change() {
      for (let i = 0; i < keys.length; i++)
        if (!Object.is(target[keys[i]!], values[i])) return `.${String(keys[i])}`;
      return Object.keys(object).length === listed.length ? undefined : '';
    },
    undo() {
      for (const key of added()) Reflect.deleteProperty(object, key);
      keys.forEach((key, index) => Reflect.set(object, key, values[index]));
    },
  };
}

function ofItems(read: () => readonly unknown[], refill: (items: readonly unknown[]) => void): Snapshot {
  const items = [...read()];
  return {
    fields: items.map((item) => ['[…]', item]),
    cost: items.length + 1,
    change() {
      const now = read();
      return now.length === items.length && items.every((item, i) => Object.is(item, now[i]))
        ? undefined
        : '';
    },
    undo: () => refill(items),
  };
}

function ofBytes(view: ArrayBufferView): Snapshot {
  const bytes =
    view.byteLength === 0 ? Buffer.alloc(0) : Buffer.from(view.buffer, view.byteOffset, view.byteLength);
  const copy = new Uint8Array(bytes);
  return {
    fields: [],
    cost: 4 + (copy.length >> 8),
    change: () => (bytes.equals(copy) || bytes.length === 0 ? undefined : ''),
    undo: () => bytes.set(copy),
  };
}

/** How many items a list, Map or Set has. Bytes count for less, being quick to compare. */
export function sizeOf(value: object): number | undefined {
  if (Array.isArray(value)) return value.length;
  if (ArrayBuffer.isView(value)) return value.byteLength >> 6;
  return types.isMap(value) || types.isSet(value) ? value.size : undefined;
}

/** Of anything that has a {@link sizeOf}. */
export function ofCollection(value: object): Snapshot {
  if (ArrayBuffer.isView(value)) return ofBytes(value);
  if (types.isMap(value)) {
    return ofItems(
      () => (value.size === 0 ? [] : [...value.keys(), ...value.values()]),
      (items) => {
        value.clear();
        const size = items.length / 2;
        for (let i = 0; i < size; i++) value.set(items[i], items[size + i]);
      },
    );
  }
  if (types.isSet(value)) {
    return ofItems(
      () => [...value],
      (items) => {
        value.clear();
        for (const item of items) value.add(item);
      },
    );
  }
  const list = value as unknown[];
  return ofItems(
    () => list,
    (items) => {
      list.length = 0;
      items.forEach((item, index) => (list[index] = item));
    },
  );
}
