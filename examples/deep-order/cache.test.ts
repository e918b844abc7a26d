import { strategies } from 'jest-faultline';
import { readYourWrite } from './cache';

const pct = { strategy: strategies.pct({ depth: 3, messages: 13 }), seed: 1 };

test.each([
  ['random', { strategy: strategies.random(), seed: 1 }],
  ['pct', pct],
])('%s finds the stale read, which shrinks to a few late messages', async (_, options) => {
  const cache = readYourWrite(options);
  const { failure } = await cache.check({ runs: 3_000 });
  expect(failure?.error.message).toContain('the writer reads its own write');
  expect(failure!.faults.length).toBeLessThanOrEqual(3);
  expect((await cache.run(failure!)).passed).toBe(false);
});

test('a cache that knows its leases apart holds', () =>
  expect(readYourWrite({ ...pct, runs: process.env.LONG_TESTS ? 300 : 100 }, { isFixed: true })).toHold());
