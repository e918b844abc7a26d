import { breakerOf } from './breaker';

test('in opossum 4.1.0 a slow, earlier success closes an open breaker before its reset time', async () => {
  const { failure } = await breakerOf('opossum-4.1.0').check({ seed: 1 });
  expect(failure.error.message).toMatch('an open breaker waits for its reset time');
  expect(failure.faults).toEqual([]);
  // More than half of the calls must fail to open it, so the smallest case has two failures and the success.
  expect(failure.input.map(({ fails }) => fails).sort()).toEqual([false, true, true]);
});

test('opossum 4.2.0 stays open', async () => {
  const runs = process.env.LONG_TESTS ? 1_000 : 100;
  expect(await breakerOf('opossum-4.2.0').check({ seed: 1, runs })).toMatchObject({ passed: true, runs });
});
