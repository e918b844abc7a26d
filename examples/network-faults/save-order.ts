import { setTimeout as sleep } from 'node:timers/promises';
import { Client, DatabaseError } from 'pg';

/**
 * Tries until the order is saved, or Postgres refuses it. The bug: it takes any error that Postgres sends in answer to
 * the statement for a refusal, also the one with which it ends a session.
 */
export async function saveOrder(url: string, id: number, isSound: boolean): Promise<'saved' | 'refused'> {
  for (;;) {
    const client = new Client({
      connectionString: url,
      connectionTimeoutMillis: 1_000,
      query_timeout: 1_000,
    });
    let isConnected = false;
    try {
      await client.on('error', () => undefined).connect();
      isConnected = true;
      await client.query('insert into orders values ($1) on conflict do nothing', [id]);
      return 'saved';
    } catch (error) {
      if (isConnected && error instanceof DatabaseError && (!isSound || error.severity !== 'FATAL'))
        return 'refused';
      await sleep(1_000);
    } finally {
      void client.end();
    }
  }
}
