'use strict';

// A leader loads the invoice counter once, and goes on from its old value when it leads a second time.
// The twin loads it for each term.

const { askOnce, every, retry, sleep } = require('../support');

const faults = [
  { kind: 'partition', groups: [['blue']], at: 2200, duration: 5000 },
  { kind: 'crash', how: 'kill', node: 'green', at: 8200, duration: 6000 },
];

async function run(sim, mended) {
  const lease = { holder: null, term: 0, until: 0 }; // Durable.
  const invoices = {}; // Durable.
  sim.node('db', (node) => {
    node.handle('lead', (holder) => {
      if (lease.holder !== holder) {
        if (sim.clock.now() < lease.until) return null;
        Object.assign(lease, { holder, term: lease.term + 1 });
      }
      lease.until = sim.clock.now() + 3000;
      return { term: lease.term, highest: Math.max(0, ...Object.values(invoices)) };
    });
    node.handle('insert', ({ term, order, number }) => {
      if (term !== lease.term) throw new Error('Not the leader');
      return (invoices[order] ??= number);
    });
  });
  for (const [name, startAfter] of [
    ['blue', 0],
    ['green', 500],
  ]) {
    const boot = (node) => {
      const holder = `${name} ${Math.random()}`;
      let term = null;
      let counter;
      every(1000, async () => {
        const grant = await askOnce(node, 'db', 'lead', holder);
        if (grant && (counter === undefined || (mended && grant.term !== term))) counter = grant.highest;
        term = grant?.term ?? null;
      });
      node.handle('invoice', (order) => {
        if (term === null) throw new Error('Not the leader');
        return askOnce(node, 'db', 'insert', { term, order, number: ++counter });
      });
    };
    sim.node(name, boot, { startAfter });
  }

  const shop = sim.client('shop');
  const numbers = [];
  await sleep(1100);
  for (let order = 0; order < 12; order++) {
    const from = (name) => shop.request(name, 'invoice', order, { timeout: 500 });
    numbers.push(await shop.run(() => retry(() => from('blue').catch(() => from('green')))));
    await sleep(800);
  }
  expect(numbers).toEqual([...new Set(numbers)].sort((a, b) => a - b));
}

module.exports = { faults, run };
