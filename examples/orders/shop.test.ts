import { faultSchedule } from 'jest-faultline';
import { shop } from './shop';

test('one fault makes the order retry, and the customer pays twice', async () => {
  const forgetful = shop({ remembersOrders: false });
  const { failure } = await forgetful.check({ seed: 1 });

  expect(failure.error.message).toMatch('nobody pays twice');
  expect(failure.faults).toHaveLength(1);
  const { events } = await forgetful.run(failure);
  expect(events).toContainEqual(expect.objectContaining({ kind: 'timer', node: 'order', type: 'retry' }));
});

test('a payment service that remembers orders charges once, under every kind of fault', async () => {
  const runs = process.env.LONG_TESTS ? 1_000 : 100;
  const result = await shop({ remembersOrders: true, faults: faultSchedule() }).check({ seed: 1, runs });

  expect(result).toMatchObject({ passed: true, runs });
});
