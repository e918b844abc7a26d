'use strict';

// A wallet saves its balance, but keeps idempotency keys in memory.
// The twin saves both together.

const { ask, sleep, stored } = require('../support');

const faults = [
  { kind: 'dropMessage', from: 'wallet', to: 'shop', type: 'credit:reply', nth: 1 },
  { kind: 'crash', how: 'kill', node: 'wallet', at: 100, duration: 100 },
];

async function run(sim, mended) {
  sim.node('wallet', (node) => {
    const account = stored(node, { balance: 0, keys: [] });
    const recentKeys = new Set();
    node.handle('credit', ({ key, amount }) => {
      if (recentKeys.has(key)) return true;
      account.update((value) => {
        if (value.keys.includes(key)) return;
        value.balance += amount;
        if (mended) value.keys.push(key);
      });
      recentKeys.add(key);
      return true;
    });
    node.handle('balance', () => account.get().balance);
  });

  const shop = sim.client('shop');
  await shop.run(async () => {
    for (let key = 1; key <= 5; key++) {
      await ask(shop, 'wallet', 'credit', { key, amount: 10 });
      await sleep(300);
    }
  });
  const balance = await sim.withoutFaults(() => shop.run(() => ask(shop, 'wallet', 'balance')));
  expect(balance).toBe(50);
}

module.exports = { faults, run };
