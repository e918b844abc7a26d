import { deployOf } from './deploy';

test('an exit right after close() drops a request, and one fault is enough', async () => {
  const { failure } = await deployOf('./main').check({ seed: 1, runs: 1_000 });

  expect(failure.faults).toMatchObject([{ kind: 'terminate' }]);
  expect(failure.error.message).toContain('ECONNRESET');
});

test('a process that waits for its requests drops none', async () => {
  const runs = process.env.LONG_TESTS ? 50 : 10;
  const result = await deployOf('./main-fixed').check({ seed: 1, runs });

  expect(result).toMatchObject({ passed: true, runs });
  expect(result.faultCounts.terminate).toBeGreaterThan(runs / 2);
});
