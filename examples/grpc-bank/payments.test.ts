import { paymentsWith } from './payments';

test("gRPC's own retry charges twice, and one fault is enough", async () => {
  const payments = paymentsWith((order) => ({ order, cents: 1_999 }));
  const { failure } = await payments.check({ seed: 1, runs: 1_000 });
  expect(failure.faults).toHaveLength(1);
  expect(failure.error.message).toMatch(/\+ +"o\d"/);
  expect(await payments.run({ ...failure, faults: [] })).toMatchObject({ passed: true });
});

test('with an idempotency key, no order is charged twice', async () => {
  const payments = paymentsWith((order) => ({ order, cents: 1_999, key: crypto.randomUUID() }));
  const runs = process.env.LONG_TESTS ? 100 : 40;
  const result = await payments.check({ seed: 1, runs });
  expect(result).toMatchObject({ passed: true, runs });
  for (const kind of ['crash', 'partition', 'reset']) expect(result.faultCounts[kind]).toBeGreaterThan(0);
});
