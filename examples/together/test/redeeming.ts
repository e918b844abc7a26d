import { faultSchedule, scenario } from 'jest-faultline';
import { postgres } from 'jest-faultline/postgres';
import { SCHEMA } from '../src/schema';
import { post } from './post';

export const shopDb = postgres({ setup: SCHEMA });

export function redeeming(entryFile: string) {
  return scenario({ faults: faultSchedule() }, async (sim) => {
    const db = await shopDb.start('db');
    const env = { PORT: '80', DATABASE_URL: db.url };
    for (const name of ['api1', 'api2']) sim.node(name, (node) => node.main(entryFile), { env });
    await sim.withoutFaults(() =>
      sim.client('admin').run(() => post('http://api1/vouchers', { code: 'GIFT' })),
    );

    await sim.together({
      ann: () => post('http://api1/redeem', { owner: 'ann', code: 'GIFT' }),
      bob: () => post('http://api2/redeem', { owner: 'bob', code: 'GIFT' }),
    });
    return db.query('select owner, cents from wallets order by owner');
  });
}
