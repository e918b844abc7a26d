// Moves events from the outbox table to a Redis stream, whose readers ignore an id that they have seen.

import { setTimeout as sleep } from 'node:timers/promises';
import Redis from 'ioredis';
import { Pool } from 'pg';

/** Without either, a client waits for good once the database has lost power before its reply. */
export const TIMEOUTS = { connectionTimeoutMillis: 5_000, query_timeout: 5_000 };

export type Step = (pool: Pool, publish: (order: string) => Promise<unknown>) => Promise<void>;

/** Takes the rows first, so that no other relay sends them too. A crash then loses them. */
export const takeThenPublish: Step = async (pool, publish) => {
  const { rows } = await pool.query('delete from outbox returning order_id');
  for (const row of rows) await publish(row.order_id);
};

export const publishThenDelete: Step = async (pool, publish) => {
  const { rows } = await pool.query('select id, order_id from outbox order by id');
  for (const row of rows) {
    await publish(row.order_id);
    await pool.query('delete from outbox where id = $1', [row.id]);
  }
};

export function startRelay(step: Step): void {
  const pool = new Pool({ connectionString: process.env.DATABASE_URL, ...TIMEOUTS }).on(
    'error',
    console.error,
  );
  const broker = new Redis(String(process.env.REDIS_URL), { commandTimeout: 5_000, socketTimeout: 5_000 }).on(
    'error',
    console.error,
  );
  const poll = async (): Promise<never> => {
    for (;;) {
      await step(pool, (order) => broker.xadd('orders', '*', 'id', order)).catch(console.error);
      await sleep(500);
    }
  };
  void poll();
}
