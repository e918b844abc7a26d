// Values to and from Postgres's text format, converted as the pg package does.

import { types } from 'node:util';
import { getTypeParser } from 'pg-types';

/** The OIDs of `date` and `timestamp`, and of their arrays. */
const WITHOUT_ZONE = new Set([1082, 1114, 1182, 1115]);

/** A value without a zone counts as UTC, so that it is the same on every machine. */
export function fromText(oid: number, text: string | null): unknown {
  if (text === null) return null;
  const parse = getTypeParser(oid) as (text: string) => unknown;
  if (!WITHOUT_ZONE.has(oid)) return parse(text);
  return parse(
    text.replace(/(\d+-\d\d-\d\d)( [\d:.]+)?/g, (_, day, time = ' 00:00:00') => `${day}${time}+00`),
  );
}

export function toText(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  if (types.isDate(value)) return value.toISOString();
  if (types.isUint8Array(value)) return `\\x${Buffer.from(value).toString('hex')}`;
  const { toPostgres } = value as { toPostgres?: unknown };
  if (typeof toPostgres === 'function') return toText(toPostgres.call(value, toText));
  return Array.isArray(value) ? `{${value.map(toElement).join(',')}}` : JSON.stringify(value);
}

function toElement(value: unknown): string {
  const text = toText(value);
  if (text === null) return 'NULL';
  return Array.isArray(value) ? text : `"${text.replace(/["\\]/g, '\\$&')}"`;
}
