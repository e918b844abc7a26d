import { Client } from 'pg';

const PATIENCE = 1_000;

/** Runs `work` on a connection of its own, which gives up on a silent server. */
export async function withPostgres<T>(url: string, work: (client: Client) => Promise<T>): Promise<T> {
  const client = new Client({
    connectionString: url,
    connectionTimeoutMillis: PATIENCE,
    query_timeout: PATIENCE,
  });
  try {
    await client.on('error', () => undefined).connect();
    return await work(client);
  } finally {
    void client.end();
  }
}
