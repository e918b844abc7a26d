import { setTimeout as sleep } from 'node:timers/promises';
import { inTransaction } from '../mysql-transaction';

export const SCHEMA = `
  create table accounts (owner varchar(20) primary key, cents int not null);
  create table transfers (id varchar(20) primary key);
  insert into accounts values ('ann', 1000), ('bob', 1000);`;

export interface Transfer {
  id: string;
  from: string;
  to: string;
  cents: number;
}

interface Failure {
  code: string;
  sqlState?: string;
}

/** Takes any answer of the server's for a refusal. But a deadlock's victim has done nothing wrong. */
export const isLostConnection = ({ sqlState }: Failure): boolean => !sqlState || /^(08|70)/.test(sqlState);

export const isTransient = (failure: Failure): boolean =>
  isLostConnection(failure) || ['ER_LOCK_DEADLOCK', 'ER_LOCK_WAIT_TIMEOUT'].includes(failure.code);

/** Books a transfer that the customer has been promised. Two in opposite directions lock in opposite orders. */
export async function book(url: string, transfer: Transfer, mayRetry: typeof isTransient): Promise<void> {
  const { id, from, to, cents } = transfer;
  try {
    await inTransaction(url, async (query) => {
      const { affectedRows } = await query('insert ignore into transfers values (?)', [id]);
      if (affectedRows === 0) return;
      await query('update accounts set cents = cents - ? where owner = ?', [cents, from]);
      await query('update accounts set cents = cents + ? where owner = ?', [cents, to]);
    });
  } catch (error) {
    if (!mayRetry(error as Failure)) return console.error(`Transfer ${id} was refused`, error);
    await sleep(250);
    await book(url, transfer, mayRetry);
  }
}
