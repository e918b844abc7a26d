import type { Knex } from 'knex';

export const SCHEMA = `
  create table wallets (id text primary key, cents int not null);
  create table deposits (id text primary key, cents int not null);
  insert into wallets values ('ada', 0);`;

/** Safe to retry. But under READ COMMITTED, two transactions can read the same balance. */
export function deposit(db: Knex, id: string, cents: number): Promise<void> {
  return db.transaction(async (transaction) => {
    const added = await transaction('deposits').insert({ id, cents }, 'id').onConflict().ignore();
    if (added.length === 0) return;
    const wallet = await transaction('wallets').where({ id: 'ada' }).first();
    await transaction('wallets')
      .where({ id: 'ada' })
      .update({ cents: wallet.cents + cents });
  });
}

/** The read locks the row. */
export function depositWithLock(db: Knex, id: string, cents: number): Promise<void> {
  return db.transaction(async (transaction) => {
    const added = await transaction('deposits').insert({ id, cents }, 'id').onConflict().ignore();
    if (added.length === 0) return;
    const wallet = await transaction('wallets').where({ id: 'ada' }).forUpdate().first();
    await transaction('wallets')
      .where({ id: 'ada' })
      .update({ cents: wallet.cents + cents });
  });
}
