import { createConnection } from 'mysql2/promise';

export type Query = (sql: string, values?: unknown[]) => Promise<any>;

/** Runs `work` in a transaction. A connection that ends without a COMMIT is rolled back. */
export async function inTransaction(url: string, work: (query: Query) => Promise<void>): Promise<void> {
  const connection = await createConnection(url);
  // The statement that is under way fails too.
  connection.on('error', () => undefined);
  const query: Query = async (sql, values) => (await connection.query({ sql, values, timeout: 5_000 }))[0];
  try {
    await query('begin');
    await work(query);
    await query('commit');
  } finally {
    connection.destroy();
  }
}
