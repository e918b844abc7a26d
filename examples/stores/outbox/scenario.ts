import { setTimeout as sleep } from 'node:timers/promises';
import { faultSchedule, scenario } from 'jest-faultline';
import { postgres } from 'jest-faultline/postgres';
import { redis } from 'jest-faultline/redis';
import { Pool } from 'pg';
import { retry } from '../retry';
import { placeOrder, SCHEMA } from './orders';
import { publishThenDelete, startRelay, type Step, takeThenPublish, TIMEOUTS } from './relay';

const ORDERS = ['o1', 'o2', 'o3'];
const shopDb = postgres({ setup: SCHEMA });

const ordersWith = (step: Step) =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const db = await shopDb.start('db');
    const broker = await redis({ persistence: 'always' }).start('broker');
    sim.node('relay', () => startRelay(step), { env: { DATABASE_URL: db.url, REDIS_URL: broker.url } });

    await sim.client('shop').run(async () => {
      const pool = new Pool({ connectionString: db.url, ...TIMEOUTS }).on('error', console.error);
      for (const id of ORDERS) await retry(() => placeOrder(pool, id));
    });

    const published = async () => {
      const entries = (await broker.command('XRANGE', 'orders', '-', '+')) as [string, string[]][];
      return new Set(entries.map(([, fields]) => fields[1]));
    };
    while ((await db.query('select from outbox')).length > 0) await sleep(500);
    // An event that has left the outbox may still be under way.
    if ((await published()).size < ORDERS.length) await sleep(30_000);
    expect(await published()).toEqual(new Set(ORDERS));
  });

export const buggy = ordersWith(takeThenPublish);
export const fixed = ordersWith(publishThenDelete);
