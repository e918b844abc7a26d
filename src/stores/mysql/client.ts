// The mysql2 package on a session of the test's own. Used by its events, it needs no timer and no tick.

import { EventEmitter } from 'node:events';
import { type Connection, createConnection } from 'mysql2';
import type { Dialogue, Line, Outcome } from '../guest/test-sessions';
import { USER } from './installation';

export type Query = (sql: string, values?: readonly unknown[]) => Promise<unknown[]>;

/** Stands where mysql2 expects a socket. */
class Client extends EventEmitter {
  readonly #unsent: Buffer[] = [];
  readonly #connection: Connection;
  #outcome: Outcome<unknown[]>;

  constructor(database: string) {
    super();
    this.#connection = createConnection({
      stream: this,
      user: USER,
      database,
      connectTimeout: 0,
      multipleStatements: true,
      supportBigNumbers: true,
      timezone: 'Z',
    });
    this.#connection.on('error', (error: Error) => (this.#outcome ??= { error }));
  }

  write(bytes: Buffer): boolean {
    this.#unsent.push(bytes);
    return true;
  }

  /** The session is the server's to end. */
  end(): void {}

  async query(line: Line, sql: string, values: readonly unknown[]): Promise<Outcome<unknown[]>> {
    let rows: unknown[] = [];
    let hasColumns = false;
    this.#outcome = undefined;
    this.#connection
      .query(sql, values.length > 0 ? [...values] : undefined)
      .on('fields', (columns: unknown) => (hasColumns = Boolean(columns)) && (rows = []))
      .on('result', (row: unknown) => hasColumns && rows.push(row))
      .on('error', (error: Error) => (this.#outcome ??= { error }))
      .on('end', () => (this.#outcome ??= { reply: rows }));
    while (!this.#outcome) {
      const request = Buffer.concat(this.#unsent.splice(0));
      const heard = await line({ request, parse: (reply) => (reply.length > 0 ? { reply } : undefined) });
      if (!heard || 'error' in heard) return heard;
      this.emit('data', heard.reply);
    }
    return this.#outcome;
  }
}

const clients = new WeakMap<Line, Client>();

/** Gives the rows of the last statement that has any columns, or the first error. */
export function queryDialogue(
  database: string,
  sql: string,
  values: readonly unknown[] = [],
): Dialogue<unknown[]> {
  return (line) => {
    const client = clients.get(line) ?? new Client(database);
    clients.set(line, client);
    return client.query(line, sql, values);
  };
}
