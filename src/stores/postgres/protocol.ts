// As much of Postgres's protocol as `query` needs.

import { messagesIn } from '../../protocols/postgres/frames';
import type { Exchange, Outcome } from '../guest/test-sessions';
import { NAME } from './installation';
import { parserOf, toText } from './values';

/** A row of a result, by column name. */
export type Row = Record<string, unknown>;

const PROTOCOL_3 = 196_608;
const ERROR_FIELDS = { C: 'code', D: 'detail', H: 'hint', P: 'position', t: 'table', n: 'constraint' };

const text = (value: string): Buffer => Buffer.from(`${value}\0`);

function integer(size: 2 | 4, value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeInt32BE(value);
  return bytes.subarray(4 - size);
}

function message(type: string, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  return Buffer.concat([Buffer.from(type), integer(4, body.length + 4), body]);
}

function parameter(value: unknown): Buffer {
  const given = toText(value);
  return given === null
    ? integer(4, -1)
    : Buffer.concat([integer(4, Buffer.byteLength(given)), Buffer.from(given)]);
}

function errorIn(body: Buffer): Error {
  const fields = new Map(
    body
      .toString()
      .split('\0')
      .map((field) => [field[0], field.slice(1)]),
  );
  const known = Object.entries(ERROR_FIELDS).filter(([letter]) => fields.has(letter));
  return Object.assign(
    new Error(fields.get('M')),
    Object.fromEntries(known.map(([letter, name]) => [name, fields.get(letter)])),
  );
}

/** Makes the reader of a result's rows from its description. */
function rowReader(description: Buffer): (body: Buffer) => Row {
  const columns: { name: string; parse: (text: string) => unknown }[] = [];
  for (let at = 2; at < description.length;) {
    const end = description.indexOf(0, at);
    columns.push({
      name: description.toString('utf8', at, end),
      parse: parserOf(description.readUInt32BE(end + 7)),
    });
    at = end + 19;
  }
  return (body) => {
    let at = 2;
    return Object.fromEntries(
      columns.map(({ name, parse }) => {
        const [start, size] = [at + 4, body.readInt32BE(at)];
        at = start + Math.max(size, 0);
        return [name, size < 0 ? null : parse(body.toString('utf8', start, at))];
      }),
    );
  };
}

/** The rows of the last statement, or the first error. */
function parse(bytes: Buffer): Outcome<Row[]> {
  let [rows, reply]: [Row[], Row[]] = [[], []];
  let readRow: ((body: Buffer) => Row) | undefined;
  let error: Error | undefined;
  for (const { type, body } of messagesIn(bytes)) {
    if (type === 'T') readRow = rowReader(body);
    else if (type === 'D' && readRow) rows.push(readRow(body));
    else if (type === 'C') [rows, reply] = [[], rows];
    else if (type === 'E') error ??= errorIn(body);
    else if (type === 'Z') return error ? { error } : { reply };
    // No "ready" follows an error that ends the session.
    if (type === 'E' && error && body.includes('VFATAL\0')) return { error };
  }
  return undefined;
}

export const GREETING: Exchange<unknown> = {
  request: message(
    '',
    integer(4, PROTOCOL_3),
    ...['user', NAME, 'database', NAME, 'client_encoding', 'UTF8', 'DateStyle', 'ISO', ''].map(text),
  ),
  parse,
};

/** Without values, `sql` may hold several statements. */
export function queryExchange(sql: string, values: readonly unknown[] = []): Exchange<Row[]> {
  const none = integer(2, 0);
  const messages =
    values.length === 0
      ? // The second ends a COPY FROM STDIN. At any other time the server ignores it.
        [message('Q', text(sql)), message('f', text('query() has no input to copy from'))]
      : [
          message('P', text(''), text(sql), none),
          message(
            'B',
            text(''),
            text(''),
            none,
            integer(2, values.length),
            Buffer.concat(values.map(parameter)),
            none,
          ),
          message('D', text('P')),
          message('E', text(''), integer(4, 0)),
          message('S'),
        ];

  return { request: Buffer.concat(messages), parse };
}
