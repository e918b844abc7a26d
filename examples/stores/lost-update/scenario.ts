import { faultSchedule, scenario } from 'jest-faultline';
import { postgres } from 'jest-faultline/postgres';
import knex from 'knex';
import { retry } from '../retry';
import { deposit, depositWithLock, SCHEMA } from './wallet';

const bank = postgres({ setup: SCHEMA, settings: { idle_in_transaction_session_timeout: '10s' } });

const depositsWith = (add: typeof deposit, { reconnect }: { reconnect: boolean }) =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const db = await bank.start('db');
    const pay = (name: string) =>
      sim.client(name).run(async () => {
        const pool = knex({ client: 'pg', connection: { connectionString: db.url, query_timeout: 5_000 } });
        await retry(() =>
          add(pool, `from-${name}`, 100).catch(async (error) => {
            // When ROLLBACK times out too, knex puts the connection back with its transaction still open.
            if (reconnect) await pool.destroy().then(() => pool.initialize());
            throw error;
          }),
        );
      });

    await Promise.all([pay('web'), pay('mobile')]);
    expect(await db.query('select cents from wallets')).toEqual([{ cents: 200 }]);
  });

export const buggy = depositsWith(deposit, { reconnect: true });
export const fixed = depositsWith(depositWithLock, { reconnect: true });
/** A second bug: the retry runs inside the old transaction, takes its own row for a finished deposit, and commits. */
export const keepsConnection = depositsWith(depositWithLock, { reconnect: false });
