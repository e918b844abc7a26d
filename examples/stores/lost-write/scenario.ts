import { faultSchedule, scenario } from 'jest-faultline';
import { postgres, type Postgres } from 'jest-faultline/postgres';
import { retry } from '../retry';
import { withPostgres } from '../with-postgres';
import { watch } from './failover';

const setup = 'create table orders (id uuid primary key default gen_random_uuid())';

/** A standby refuses the write, until it is promoted. */
function placeOrder(primary: string, standby: string): Promise<string> {
  const insertAt = (url: string): Promise<string> =>
    withPostgres(
      url,
      async (db) => (await db.query('insert into orders default values returning id')).rows[0].id,
    );
  return retry(() => insertAt(primary).catch(() => insertAt(standby)));
}

const ordersOn = (database: Postgres) =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const primary = await database.start('primary');
    const standby = await postgres().start('standby', { replicaOf: primary });
    sim.node('watcher', () => void watch(primary.url, standby.url));

    const confirmed: string[] = [];
    await sim.client('shop').run(async () => {
      for (let n = 0; n < 3; n++) confirmed.push(await placeOrder(primary.url, standby.url));
    });
    await sim.clock.advance(3_000);

    const [{ waits }] = await standby.query<{ waits: boolean }>('select pg_is_in_recovery() as waits');
    const kept = await (waits ? primary : standby).query<{ id: string }>('select id from orders');
    expect(kept.map(({ id }) => id)).toEqual(expect.arrayContaining(confirmed));
  });

/** The primary confirms a commit that the standby has yet to get. */
export const buggy = ordersOn(postgres({ setup }));
export const fixed = ordersOn(postgres({ setup, settings: { synchronous_standby_names: 'standby' } }));
