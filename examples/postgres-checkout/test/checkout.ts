import { faultSchedule, scenario } from 'jest-faultline';
import { postgres } from 'jest-faultline/postgres';
import { FIXED_SCHEMA, SCHEMA } from '../src/schema';
import { payWithRetries } from './pay';

function checkout(entryFile: string, setup: string) {
  const shopDb = postgres({ setup });
  return scenario({ faults: faultSchedule() }, async (sim) => {
    const db = await shopDb.start('db');
    const env = { PORT: '80', DATABASE_URL: db.url };
    for (const name of ['api1', 'api2']) sim.node(name, (node) => node.main(entryFile), { env });

    await sim.client('shop').run(() => payWithRetries('order-1'));
    expect(await db.query('select * from charges')).toHaveLength(1);
    expect(await db.query('select cents from revenue')).toEqual([{ cents: 1_999 }]);
  });
}

export const buggy = checkout('../src/main', SCHEMA);
export const fixed = checkout('../src/main-fixed', FIXED_SCHEMA);
