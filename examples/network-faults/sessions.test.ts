import { faultSchedule, scenario } from 'jest-faultline';
import { postgres } from 'jest-faultline/postgres';
import { describeWithStores } from '../../test/stores/servers';
import { saveOrder } from './save-order';

describeWithStores('endSession', () => {
  const shop = postgres({ setup: 'create table orders (id int primary key)' });
  const ordering = (isSound, kinds?) =>
    scenario({ faults: faultSchedule({ kinds }), seed: 1 }, async (sim) => {
      const db = await shop.start('db');
      expect(await sim.client('api').run(() => saveOrder(db.url, 1, isSound))).toBe('saved');
    });

  // A shutdown ends sessions in the same words, so that may be what is found.
  test('the default search finds the bug, with one fault', async () => {
    const { failure } = await ordering(false).check({ runs: 300 });

    expect(failure.faults).toHaveLength(1);
    expect(failure.report).toContain('error 57P01');
    expect((await ordering(true).run(failure)).passed).toBe(true);
  });

  test('it needs no restart', async () => {
    const { failure } = await ordering(false, ['endSession']).check();

    expect(failure.report).toContain('have db end the sessions of api');
    expect(failure.report).toContain('db ended 1 session of api');
  });

  test('the sound client holds', async () => {
    expect((await ordering(true).check({ runs: 25 })).failure).toBeUndefined();
  });
});
