import { checkoutWith } from './checkout';
import { pay, payOnce } from './client';

test('a retry charges twice when a reply is lost, and one fault is enough', async () => {
  const checkout = checkoutWith(pay);
  const { failure } = await checkout.check({ seed: 1, runs: 1_000 });
  expect(failure.faults).toHaveLength(1);
  expect(failure.error.message).toMatch(/\+ +"o\d"/);
  expect(await checkout.run({ ...failure, faults: [] })).toMatchObject({ passed: true });
});

test('with an idempotency key, each order is charged once', async () => {
  const runs = process.env.LONG_TESTS ? 1_000 : 50;
  const result = await checkoutWith(payOnce).check({ seed: 1, runs });
  expect(result).toMatchObject({ passed: true, runs });
  for (const kind of ['crash', 'partition', 'reset']) expect(result.faultCounts[kind]).toBeGreaterThan(0);
});
