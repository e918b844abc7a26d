'use strict';

// A refusal by the second gateway is taken as proof that neither charged, so a new payment starts.
// The twin keeps the key.

const { askOnce, post, serve, sleep } = require('../support');

const faults = [
  { kind: 'cut', from: 'primary', to: 'checkout', type: 'POST /pay:reply', nth: 1, bytes: 0 },
  { kind: 'crash', how: 'kill', node: 'standby', at: 5, duration: 600 },
];

async function run(sim, mended) {
  const charges = new Map();
  sim.client('bank', (node) => {
    node.handle('charge', ({ key, order }) => charges.set(key, order).size);
  });
  for (const name of ['primary', 'standby']) {
    sim.node(name, (node) => {
      serve(node, { '/pay': (payment) => askOnce(node, 'bank', 'charge', payment) });
    });
  }

  const checkout = sim.client('checkout');
  async function pay(order) {
    let attempt = 1;
    const through = (gateway) => post(checkout, gateway, '/pay', { order, key: `${order}/${attempt}` });
    for (;;) {
      try {
        return await through('primary').catch(() => through('standby'));
      } catch (error) {
        if (!mended && error.code === 'ECONNREFUSED') attempt++;
        await sleep(200);
      }
    }
  }
  const orders = ['book', 'lamp', 'desk', 'sofa'];
  for (const order of orders) {
    await checkout.run(() => pay(order));
    await sleep(300);
  }
  await sim.withoutFaults(() => sleep(1000));
  expect([...charges.values()]).toEqual(orders);
}

module.exports = { faults, run };
