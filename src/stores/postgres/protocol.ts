// The exchanges of `query`, in the messages that the pg package writes and reads.

import { serialize } from 'pg-protocol';
import type { DatabaseError, DataRowMessage, RowDescriptionMessage } from 'pg-protocol/dist/messages';
import { Parser } from 'pg-protocol/dist/parser';
import type { Exchange, Outcome } from '../guest/test-sessions';
import { NAME } from './installation';
import { fromText, toText } from './values';

/** A row of a result, by column name. */
export type Row = Record<string, unknown>;

function rowOf(columns: RowDescriptionMessage['fields'], { fields }: DataRowMessage): Row {
  return Object.fromEntries(
    columns.map(({ name, dataTypeID }, index) => [
      name,
      fromText(dataTypeID, fields[index] as string | null),
    ]),
  );
}

/** The rows of the last statement, or the first error. */
function parse(bytes: Buffer): Outcome<Row[]> {
  let [rows, last]: [DataRowMessage[], DataRowMessage[]] = [[], []];
  let columns: RowDescriptionMessage['fields'] = [];
  let error: DatabaseError | undefined;
  let outcome: Outcome<Row[]>;
  new Parser().parse(bytes, (message) => {
    const { name } = message;
    if (name === 'rowDescription') columns = (message as RowDescriptionMessage).fields;
    if (name === 'dataRow') rows.push(message as DataRowMessage);
    if (name === 'commandComplete') [rows, last] = [[], rows];
    if (name === 'error') error ??= message as DatabaseError;
    // No "ready" follows an error that ends the session.
    if (name === 'readyForQuery' || (message as DatabaseError).severity === 'FATAL')
      outcome ??= error ? { error } : { reply: last.map((row) => rowOf(columns, row)) };
  });
  return outcome;
}

export const GREETING: Exchange<unknown> = {
  request: serialize.startup({ user: NAME, database: NAME, DateStyle: 'ISO' }),
  parse,
};

/** Without values, `sql` may hold several statements. */
export function queryExchange(sql: string, values: readonly unknown[] = []): Exchange<Row[]> {
  const messages =
    values.length === 0
      ? // The second ends a COPY FROM STDIN. At any other time the server ignores it.
        [serialize.query(sql), serialize.copyFail('query() has no input to copy from')]
      : [
          serialize.parse({ text: sql }),
          serialize.bind({ values: values.map(toText) }),
          serialize.describe({ type: 'P' }),
          serialize.execute(),
          serialize.sync(),
        ];
  return { request: Buffer.concat(messages), parse };
}
