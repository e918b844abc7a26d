import { inTransaction } from '../mysql-transaction';

export const SCHEMA = `
  create table stock (item varchar(20) primary key, units int not null);
  create table orders (id varchar(20) primary key);
  insert into stock values ('lamp', 10);`;

/** Safe to retry. But under REPEATABLE READ a plain SELECT reads a snapshot, and the UPDATE writes over newer rows. */
export function sell(url: string, order: string, lock: '' | 'for update'): Promise<void> {
  return inTransaction(url, async (query) => {
    const { affectedRows } = await query('insert ignore into orders values (?)', [order]);
    if (affectedRows === 0) return;
    const [{ units }] = await query(`select units from stock where item = 'lamp' ${lock}`);
    await query("update stock set units = ? where item = 'lamp'", [units - 1]);
  });
}
