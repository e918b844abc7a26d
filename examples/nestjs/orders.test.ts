/** @jest-environment-options {"sharedPackages": ["@nestjs/*", "rxjs"]} */

import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { faultSchedule, type RunOptions, scenario } from 'jest-faultline';

const CARD_LIMIT = 5_000;
const ORDERS = { book: 1_999, piano: 900_000, lamp: 4_500 };

/** Stands in for a payment provider. `charged` is made outside its node, so it outlives a crash. */
function paymentProvider(charged: Set<string>) {
  return express().put('/charges/:order', (request, response) => {
    if (Number(request.query.cents) > CARD_LIMIT) return response.sendStatus(402);
    charged.add(request.params.order);
    response.sendStatus(200);
  });
}

/** Asks until the service says `paid` or `declined`. */
async function place(order: string, cents: number): Promise<string> {
  for (;;) {
    try {
      const response = await fetch(`http://orders/orders/${order}`, {
        method: 'PUT',
        headers: { 'Content-Type': 'application/json' },
        body: JSON.stringify({ cents }),
        signal: AbortSignal.timeout(3_000),
      });
      if (response.ok) return (await response.json()).status;
    } catch {
      // The service is down, or too slow.
    }
    await sleep(500);
  }
}

const faults = faultSchedule({ kinds: ['crash', 'partition', 'reset'] });

const shopWith = (settings: Record<string, string>, examples: RunOptions[] = []) =>
  scenario({ faults, examples }, async (sim) => {
    const charged = new Set<string>();
    sim.node('payments', () => paymentProvider(charged).listen(80));
    const env = { PORT: '80', PAYMENTS_URL: 'http://payments', ...settings };
    sim.node('orders', (node) => node.main('./src/main'), { env });
    const customer = sim.client('customer');

    for (const [order, cents] of Object.entries(ORDERS)) {
      const status = await customer.run(() => place(order, cents));
      expect(status).toBe(charged.has(order) ? 'paid' : 'declined');
    }
  });

test('a charged card is reported as declined, until a lost answer counts as unknown', async () => {
  const { failure } = await shopWith({}).check({ seed: 1, runs: 1_000 });
  expect(failure.faults).toHaveLength(1);
  expect(failure.error.message).toMatch(/Expected: .*paid[^]*Received: .*declined/);

  const fixed = shopWith({ PAYMENTS_CLIENT: 'careful' }, [failure]);
  const runs = process.env.LONG_TESTS ? 30 : 6;
  expect(await fixed.check({ seed: 1, runs })).toMatchObject({ passed: true });
});
