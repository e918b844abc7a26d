// What can be told from a message without knowing its protocol.

import { mix, mixPrimitive, mixText } from '../../support/hash';

const FIELDS_READ = 12;
const BYTES_READ = 120;
const WORDS_READ = 4;
const MOST_FIELDS_KNOWN = 64;
const END_OF_HEAD = '\r\n\r\n';
/** Many protocols send all under one type, and say what a message is in such a field. */
const TAGS = new Set(['type', 'kind', 'op', 'method', 'action', 'status']);

type Fields = Record<string, unknown>;

function hasFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

/** What sets a message apart from others of its type: its tags and flags, and which of its parts are empty. */
export function shapeOf(payload: unknown, depth = 1): number {
  if (!hasFields(payload)) return payload ? 1 : 0;
  let shape = 0;
  let left = FIELDS_READ;
  for (const key in payload) {
    const value = payload[key];
    if (TAGS.has(key) && typeof value !== 'object') shape = mixPrimitive(shape, value);
    else if (value === true || (Array.isArray(value) && value.length > 0)) shape = mixText(shape, key);
    else if (hasFields(value)) shape = mix(shape, depth > 0 ? 1 + shapeOf(value, depth - 1) : 1);
    if (--left === 0) break;
  }
  return shape;
}

/**
 * Whether each of a message's numbers is below, at or above the greatest that a node has `known` for that
 * field, which is updated. Terms, rounds and versions only grow, so this tells stale news from fresh.
 */
export function recencyOf(payload: unknown, known: Map<string, number>): number {
  if (!hasFields(payload)) return 0;
  let recency = 0;
  let left = FIELDS_READ;
  for (const key in payload) {
    const value = payload[key];
    if (typeof value === 'number') {
      const greatest = known.get(key);
      const order = greatest === undefined ? 1 : Math.sign(value - greatest);
      if (order > 0 && (greatest !== undefined || known.size < MOST_FIELDS_KNOWN)) known.set(key, value);
      recency = mix(recency, order);
    }
    if (--left === 0) break;
  }
  return recency;
}

/** The first words of data on a connection, such as the verb and the table of a query. */
export function firstWordsOf(data: unknown): string {
  const head = Buffer.isBuffer(data) ? data.toString('latin1', 0, BYTES_READ) : data;
  if (typeof head !== 'string') return '';
  return (
    head
      .slice(0, BYTES_READ)
      .match(/\b[A-Za-z_]{3,}\b/g)
      ?.slice(0, WORDS_READ)
      .join(' ') ?? ''
  );
}

export function lengthOf(data: unknown): number {
  return typeof data === 'string' || Buffer.isBuffer(data) ? data.length : 0;
}

/** How many bytes of data on a connection are a head that a blank line ends. */
export function bodyStartOf(data: unknown): number {
  const end = typeof data === 'string' || Buffer.isBuffer(data) ? data.indexOf(END_OF_HEAD) : -1;
  return end < 0 ? 0 : end + END_OF_HEAD.length;
}
