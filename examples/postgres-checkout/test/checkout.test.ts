// ../../stores/search.spec.ts has the long searches.

import { faultSchedule, simTest } from 'jest-faultline';
import { postgres } from 'jest-faultline/postgres';
import { redis } from 'jest-faultline/redis';
import { describeWithStores } from '../../../test/stores/servers';
import { FIXED_SCHEMA } from '../src/schema';
import { buggy, fixed } from './checkout';
import { payWithRetries } from './pay';

const shopDb = postgres({ setup: FIXED_SCHEMA });

describeWithStores('The checkout', () => {
  // The app logs each error that a fault causes.
  beforeAll(() => void jest.spyOn(console, 'error').mockImplementation());

  test('charges twice if the reply to COMMIT is lost, until it is fixed', async () => {
    const faults = [{ kind: 'cut', from: 'db', to: 'api1', type: 'COMMIT:reply', nth: 1, bytes: 0 }];
    expect((await buggy.run({ seed: 1, faults })).error.message).toMatch(/Received length: .*2/);
    expect(await buggy.run({ seed: 1, faults: [] })).toMatchObject({ passed: true });
    expect(await fixed.run({ seed: 1, faults })).toMatchObject({ passed: true });
  });

  simTest('charges an order once when fixed', { faults: faultSchedule(), runs: 4, seed: 1 }, async (sim) => {
    const db = await shopDb.start('db');
    const cache = await redis().start('cache');
    const env = { PORT: '80', DATABASE_URL: db.url, REDIS_URL: cache.url };
    for (const name of ['api1', 'api2']) sim.node(name, (node) => node.main('../src/main-fixed'), { env });

    await sim.client('shop').run(() => payWithRetries('order-1'));
    expect(await db.query('select * from charges')).toHaveLength(1);
  });
});
