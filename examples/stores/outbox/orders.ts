import type { Pool } from 'pg';

export const SCHEMA = `
  create table orders (id text primary key);
  create table outbox (id serial primary key, order_id text not null);`;

/** The order and its event are saved together or not at all. Safe to retry. */
export async function placeOrder(pool: Pool, id: string): Promise<void> {
  await pool.query(
    `with placed as (insert into orders values ($1) on conflict do nothing returning id)
     insert into outbox (order_id) select id from placed`,
    [id],
  );
}
