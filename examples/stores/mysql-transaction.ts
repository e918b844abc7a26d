import { createConnection, type ResultSetHeader, type RowDataPacket } from 'mysql2/promise';

/** The rows of a `select`, or else how many were changed. */
type Result = RowDataPacket[] & ResultSetHeader;
export type Query = (sql: string, values?: unknown[]) => Promise<Result>;

/** Runs `work` in a transaction. A connection that ends without a COMMIT is rolled back. */
export async function inTransaction(url: string, work: (query: Query) => Promise<void>): Promise<void> {
  const connection = await createConnection(url);
  // The statement that is under way fails too.
  connection.on('error', () => undefined);
  const query: Query = async (sql, values) =>
    (await connection.query<Result>({ sql, values, timeout: 5_000 }))[0];
  try {
    await query('begin');
    await work(query);
    await query('commit');
  } finally {
    connection.destroy();
  }
}
