import { Pool, type PoolClient } from 'pg';

const pool = new Pool({
  connectionString: process.env.DATABASE_URL,
  // Or else a machine that dies in a transaction holds its locks for two hours.
  idle_in_transaction_session_timeout: 10_000,
});
// Without these, a broken connection would end the process.
pool.on('error', console.error).on('connect', (client) => client.on('error', console.error));

export async function transaction(work: (client: PoolClient) => Promise<void>): Promise<void> {
  const client = await pool.connect();
  try {
    await client.query('begin');
    await work(client);
    await client.query('commit');
    client.release();
  } catch (error) {
    // Closing the connection rolls back.
    client.release(true);
    throw error;
  }
}
