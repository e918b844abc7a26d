// Values to and from Postgres's text format, converted as the pg package does.

import { types } from 'node:util';

type Parse = (text: string) => unknown;

const asText: Parse = (text) => text;
const asJson: Parse = (text) => JSON.parse(text) as unknown;

/** A value without a zone counts as UTC, so that it is the same on every machine. */
function asDate(text: string): unknown {
  const [, day, time = '00:00:00', hours, minutes = ':00'] =
    /^(\d{4}-\d\d-\d\d)(?: ([\d:.]+)(?:([+-]\d\d)(:\d\d)?)?)?$/.exec(text) ?? [];
  return day ? new Date(`${day}T${time}${hours ? hours + minutes : 'Z'}`) : text;
}

/** Each row has a type's OID, that of its array, and their parser. Other types stay text. */
const TYPES: readonly (readonly [number, number, Parse])[] = [
  [16, 1000, (text) => text === 't'],
  [17, 1001, (text) => Buffer.from(text.slice(2), 'hex')],
  [19, 1003, asText], // name
  [20, 1016, asText], // bigint
  [21, 1005, Number],
  [23, 1007, Number],
  [25, 1009, asText],
  [26, 1028, Number], // oid
  [114, 199, asJson],
  [700, 1021, Number],
  [701, 1022, Number],
  [1042, 1014, asText], // char
  [1043, 1015, asText], // varchar
  [1082, 1182, asDate],
  [1114, 1115, asDate],
  [1184, 1185, asDate],
  [1700, 1231, asText], // numeric
  [2950, 2951, asText], // uuid
  [3802, 3807, asJson],
];

function parseArray(text: string, parse: Parse): unknown {
  const open: unknown[][] = [[]];
  // Bounds may stand in front, as in [0:1]={a,b}.
  for (const [token, quoted] of text
    .slice(text.indexOf('{'))
    .matchAll(/[{}]|"((?:[^"\\]|\\.)*)"|[^{},]+/gs)) {
    if (token === '{') {
      open.push([]);
      continue;
    }
    const element = (): unknown =>
      token === 'NULL' ? null : parse(quoted?.replace(/\\(.)/gs, '$1') ?? token);
    const value = token === '}' ? open.pop() : element();
    open.at(-1)?.push(value);
  }
  return open[0]?.[0];
}

export function parserOf(oid: number): Parse {
  const [own, , parse = asText] = TYPES.find(([type, array]) => type === oid || array === oid) ?? [oid];
  return own === oid ? parse : (text) => parseArray(text, parse);
}

export function toText(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  if (types.isDate(value)) return value.toISOString();
  if (types.isUint8Array(value)) return `\\x${Buffer.from(value).toString('hex')}`;
  return Array.isArray(value) ? `{${value.map(toElement).join(',')}}` : JSON.stringify(value);
}

function toElement(value: unknown): string {
  const text = toText(value);
  if (text === null) return 'NULL';
  return Array.isArray(value) ? text : `"${text.replace(/["\\]/g, '\\$&')}"`;
}
