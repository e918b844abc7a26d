import { store } from './store';

test('one crash loses a write that was acknowledged before its sync', async () => {
  const { failure } = await store({ waitsForSync: false }).check({ seed: 1 });

  expect(failure.faults).toEqual([expect.objectContaining({ kind: 'crash', node: 'store' })]);
  expect(failure.error.message).toMatch(/value of [a-e]/);
});

test('a store that waits for the sync keeps every promise', async () => {
  const runs = process.env.LONG_TESTS ? 1_000 : 50;
  expect(await store({ waitsForSync: true }).check({ seed: 1, runs })).toMatchObject({ passed: true, runs });
});
