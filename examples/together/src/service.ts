// What both entry files share.

import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import type { Redis } from 'ioredis';
import { Pool, type PoolClient } from 'pg';

export const pool = new Pool({
  connectionString: process.env.DATABASE_URL,
  max: 2,
  connectionTimeoutMillis: 5_000,
  query_timeout: 5_000,
  // Or else a machine that dies in a transaction holds its locks for two hours.
  idle_in_transaction_session_timeout: 10_000,
});
// Without these, a broken connection would end the process.
pool.on('error', console.error).on('connect', (client) => client.on('error', console.error));

export async function transaction<T>(work: (client: PoolClient) => Promise<T>, mode = ''): Promise<T> {
  const client = await pool.connect();
  try {
    await client.query(`begin ${mode}`);
    const result = await work(client);
    await client.query('commit');
    client.release();
    return result;
  } catch (error) {
    // Closing the connection rolls back.
    client.release(true);
    throw error;
  }
}

let connection: Promise<Redis> | undefined;

export function cache(): Promise<Redis> {
  const options = {
    // Sent again after a lost reply, an INCR would count twice.
    autoResendUnfulfilledCommands: false,
    // Or else a connection that has gone silent is kept for 15 minutes.
    socketTimeout: 5_000,
  };
  return (connection ??= import('ioredis').then(({ Redis }) =>
    new Redis(process.env.REDIS_URL!, options).on('error', console.error),
  ));
}

const app = express().use(express.json());

/** Answers a POST with what `handler` returns, or with 500 if it throws. */
export function route(path: string, handler: (body: express.Request['body']) => Promise<unknown>): void {
  app.post(path, async (request, response) => void response.json(await handler(request.body)));
}

route('/vouchers', async ({ code }) => {
  // Stands for a fraud check.
  await sleep(500);
  await pool.query('insert into vouchers (code) values ($1) on conflict do nothing', [code]);
  return 'issued';
});

app.listen(Number(process.env.PORT));
