'use strict';

// A gateway numbers its calls from 1 at each start, so a late answer to its last boot is taken for a new one's.
// The twin adds the boot's own id.

const { retry, sleep } = require('../support');

const faults = [
  { kind: 'delayMessage', from: 'pricing', to: 'gateway', type: 'answer', nth: 2, delay: 2350 },
  { kind: 'crash', how: 'kill', node: 'gateway', at: 1000, duration: 200 },
];

async function run(sim, mended) {
  const priceOf = (item) => `The price of ${item}`;
  sim.node('pricing', (node) => {
    node.on('call', async ({ id, item }, from) => {
      await sleep(400);
      node.send(from, 'answer', { id, price: priceOf(item) });
    });
  });
  sim.node('gateway', (node) => {
    const prefix = mended ? Math.random() : 'gateway';
    const pending = new Map();
    let calls = 0;
    node.on('answer', ({ id, price }) => pending.get(id)?.(price));
    node.handle('quote', (item) => {
      const id = `${prefix}/${++calls}`;
      node.send('pricing', 'call', { id, item });
      return new Promise((resolve, reject) => {
        pending.set(id, resolve);
        setTimeout(() => reject(new Error('Timed out')), 1500);
      }).finally(() => pending.delete(id));
    });
  });

  const user = sim.client('user');
  for (const item of ['tea', 'rice', 'salt', 'oil', 'jam', 'figs', 'soap', 'eggs']) {
    const quote = () => user.request('gateway', 'quote', item, { timeout: 2000 });
    expect(await user.run(() => retry(quote))).toBe(priceOf(item));
    await sleep(100);
  }
}

module.exports = { faults, run };
