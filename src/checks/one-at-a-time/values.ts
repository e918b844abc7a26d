// What runs are compared by: plain copies of values, and the fields in which two differ. A list of objects is a
// set of rows, whose order doesn't count, and all its rows share one field: `rows[].id`.

import { types } from 'node:util';
import { isError, UsageError } from '../../support/errors';

export type Plain = string | number | boolean | null | undefined | Plain[] | { [key: string]: Plain };

export interface Difference {
  readonly field: string;
  readonly here: Plain;
  readonly there: Plain;
  /** Two lists have the same items. */
  readonly isOrderOnly?: boolean;
  /** Of two lists of different lengths, the items that the other lacks. */
  readonly unmatched?: readonly [here: Plain[], there: Plain[]];
}

const MOST_LEVELS = 32;
/** Past this, unequal rows are paired as they come. */
const MOST_ROWS_PAIRED = 40;
const NUMBERS = /\d+/g;

export function isBranch(value: Plain): value is Plain[] | Record<string, Plain> {
  return typeof value === 'object' && value !== null;
}

/** Refuses what keeps its contents to itself, such as a `Response`: any two would seem equal. */
export function plainOf(value: unknown, field: string, skipped: ReadonlySet<unknown>, level = 0): Plain {
  const refuse = (what: string): never => {
    throw new UsageError(
      `${field} is ${what}, which can't be compared. Return plain data, such as a status or rows.`,
    );
  };
  const part = (each: unknown, suffix: string): Plain => plainOf(each, field + suffix, skipped, level + 1);
  if (skipped.has(value)) return undefined;
  if (typeof value === 'function') return refuse('a function');
  if (typeof value === 'bigint' || typeof value === 'symbol') return value.toString();
  if (typeof value !== 'object' || value === null) return value as Plain;
  if (level > MOST_LEVELS)
    throw new UsageError(`${field.slice(0, 60)}… is circular, or too deep to be compared.`);
  if (types.isPromise(value)) return refuse('a promise that nothing awaited');
  if (types.isUint8Array(value)) return Buffer.from(value).toString('latin1');
  if (isError(value)) return String(value);
  if (Array.isArray(value)) return Array.from(value, (each) => part(each, '[]'));
  if (types.isMap(value)) return [...value].map((entry) => part(entry, '[]'));
  if (types.isSet(value)) return [...value].map((each) => part(each, '[]')).sort();
  if ('toJSON' in value && typeof value.toJSON === 'function')
    return part((value as { toJSON(): unknown }).toJSON(), '');
  const entries = Object.entries(value);
  const kind = (value.constructor as { name?: string } | undefined)?.name ?? 'Object';
  if (entries.length === 0 && kind !== 'Object') return refuse(`a ${kind}`);
  const copies = entries.map(([key, each]) => [key, part(each, `.${key}`)] as const);
  return Object.fromEntries(copies.filter(([, each]) => each !== undefined));
}

/** A field with the form of its value, such as `ann.url "/orders/#"`. Nothing if the value holds no number. */
export function formOf(field: string, value: Plain): string | undefined {
  if (isBranch(value) || !/\d/.test(String(value))) return undefined;
  return `${field} ${typeof value} ${String(value).replace(NUMBERS, '#')}`;
}

export function leavesOf(value: Plain, field: string): [field: string, value: Plain][] {
  if (!isBranch(value)) return value === undefined ? [] : [[field, value]];
  if (Array.isArray(value)) return value.flatMap((each) => leavesOf(each, `${field}[]`));
  return Object.entries(value).flatMap(([key, each]) => leavesOf(each, `${field}.${key}`));
}

/** Compares values, but for the numbers that it has seen to come from a store's sequences. */
export class Comparer {
  /** By form: which of its numbers. */
  readonly #generated = new Map<string | undefined, Set<number>>();

  /** Takes a difference that came of making sequences skip `count`. Returns whether it is one of numbers alone. */
  noteSkip({ field, here, there }: Difference, count: number): boolean {
    const form = formOf(field, here);
    if (form === undefined || form !== formOf(field, there)) return false;
    const [before = [], after = []] = [here, there].map((each) =>
      JSON.stringify(each).match(NUMBERS)?.map(BigInt),
    );
    const places = before.flatMap((number, index) => ((after[index] ?? 0n) - number >= count ? index : []));
    this.#generated.set(form, new Set([...(this.#generated.get(form) ?? []), ...places]));
    return true;
  }

  /** Whether nothing of the value is compared. */
  ignores(field: string, value: Plain): boolean {
    return /^"?#"?$/.test(this.#keyOf(value, field)) && value !== '#';
  }

  differences(here: Plain, there: Plain, field: string): Difference[] {
    if (this.#keyOf(here, field) === this.#keyOf(there, field)) return [];
    const whole = [{ field, here, there }];
    if (Array.isArray(here) && Array.isArray(there)) return this.#inLists(here, there, field);
    if (!isBranch(here) || !isBranch(there) || Array.isArray(here) || Array.isArray(there)) return whole;
    const keys = Object.keys(here);
    if (keys.length !== Object.keys(there).length || !keys.every((key) => key in there)) return whole;
    return keys.flatMap((key) => this.differences(here[key], there[key], `${field}.${key}`));
  }

  #inLists(here: Plain[], there: Plain[], field: string): Difference[] {
    const item = `${field}[]`;
    const [onlyHere, onlyThere] = [this.#without(here, there, item), this.#without(there, here, item)];
    if (here.length !== there.length) return [{ field, here, there, unmatched: [onlyHere, onlyThere] }];
    if (onlyHere.length === 0) return [{ field, here, there, isOrderOnly: true }];
    if (!here.every(isBranch))
      return here.flatMap((each, index) => this.differences(each, there[index], item));
    return onlyHere.flatMap((row) => {
      const options = onlyThere.slice(0, MOST_ROWS_PAIRED).map((other) => this.differences(row, other, item));
      const nearest = options.reduce((best, each) => (each.length < best.length ? each : best));
      onlyThere.splice(options.indexOf(nearest), 1);
      return nearest;
    });
  }

  #without(items: Plain[], others: Plain[], field: string): Plain[] {
    const counts = new Map<string, number>();
    const change = (item: Plain, by: number): number => {
      const key = this.#keyOf(item, field);
      return counts.set(key, (counts.get(key) ?? 0) + by).get(key)!;
    };
    for (const other of others) change(other, 1);
    return items.filter((item) => change(item, -1) < 0);
  }

  /** The same text for values that count as equal. */
  #keyOf(value: Plain, field: string): string {
    if (Array.isArray(value)) {
      const keys = value.map((each) => this.#keyOf(each, `${field}[]`));
      return `[${(value.every(isBranch) ? keys.sort() : keys).join()}]`;
    }
    if (isBranch(value)) {
      const keys = Object.keys(value).sort();
      return `{${keys.map((key) => `${JSON.stringify(key)}:${this.#keyOf(value[key], `${field}.${key}`)}`).join()}}`;
    }
    const text = typeof value === 'string' ? JSON.stringify(value) : String(value);
    const places = this.#generated.get(formOf(field, value));
    let index = 0;
    return places ? text.replace(NUMBERS, (number) => (places.has(index++) ? '#' : number)) : text;
  }
}
