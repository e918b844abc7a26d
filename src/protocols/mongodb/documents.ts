// The documents in a message, and how a report shows them.

import { Binary, BSONValue, deserialize, ObjectId } from 'bson';
import { inspect } from 'node:util';
import { plural } from '../../support/text';
import { contentsOf, type Message } from './frames';

export type Fields = Readonly<Record<string, unknown>>;

const DEEPEST = 12;
const MOST_ITEMS = 100;

/** Nothing, if it is compressed or garbled. Document sequences become the lists that they stand for. */
export function documentOf(message: Message): Fields | undefined {
  const { document, sequences } = contentsOf(message);
  // Not all of MongoDB's patterns are JavaScript's, and masking may have broken a character.
  const read = (bytes: Buffer): Fields =>
    deserialize(bytes, { bsonRegExp: true, useBigInt64: true, validation: { utf8: false } });
  try {
    const lists = [...sequences].map(([name, documents]) => [name, documents.map(read)] as const);
    return document && { ...read(document), ...Object.fromEntries(lists) };
  } catch {
    return undefined;
  }
}

function listOf<Item>(items: readonly Item[], show: (item: Item) => string): string {
  return [...items.slice(0, MOST_ITEMS).map(show), ...(items.length > MOST_ITEMS ? ['…'] : [])].join(', ');
}

/** On one line, much as MongoDB's shell prints it. */
export function showValue(value: unknown, depth = 0): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof ObjectId) return `ObjectId(${value.toHexString()})`;
  if (value instanceof Binary && value.sub_type !== Binary.SUBTYPE_UUID)
    return `(${plural(value.length(), 'byte')})`;
  if (value instanceof BSONValue || value instanceof Date) return inspect(value).replace(/^new /, '');
  if (depth === DEEPEST) return '…';
  if (Array.isArray(value)) return `[${listOf(value, (item) => showValue(item, depth + 1))}]`;
  const fields = listOf(Object.entries(value), ([name, item]) => `${name}: ${showValue(item, depth + 1)}`);
  return fields ? `{ ${fields} }` : '{}';
}

/** The fields that aren't `hidden`, or nothing if there are no others. */
export function showFields(fields: Fields, hidden: (name: string) => boolean): string | false {
  const shown = Object.entries(fields).filter(([name]) => !hidden(name));
  return shown.length > 0 && showValue(Object.fromEntries(shown));
}
