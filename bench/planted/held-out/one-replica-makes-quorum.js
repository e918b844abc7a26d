'use strict';

// A coordinator counts acknowledgements, not replicas, so a doubled one makes a quorum of one.
// The twin counts distinct replicas.

const { retry, sleep } = require('../support');

const faults = [
  { kind: 'partition', groups: [['coordinator'], ['b', 'c']], at: 500, duration: 400 },
  { kind: 'duplicateMessage', from: 'a', to: 'coordinator', type: 'stored', nth: 3 },
];

async function run(sim, mended) {
  const disks = { a: new Set(), b: new Set(), c: new Set() }; // Durable.
  for (const [name, keys] of Object.entries(disks)) {
    sim.node(name, (node) => {
      node.on('store', ({ write, key }, from) => {
        keys.add(key);
        node.send(from, 'stored', write);
      });
    });
  }
  sim.node('coordinator', (node) => {
    const writes = new Map();
    node.on('stored', (write, from) => {
      const entry = writes.get(write);
      if (!entry) return;
      entry.acks.push(from);
      if ((mended ? new Set(entry.acks).size : entry.acks.length) >= 2) entry.resolve();
    });
    node.handle('put', (key) => {
      const write = Math.random();
      for (const name of Object.keys(disks)) node.send(name, 'store', { write, key });
      return new Promise((resolve, reject) => {
        writes.set(write, { acks: [], resolve });
        setTimeout(() => reject(new Error('No quorum')), 500);
      }).finally(() => writes.delete(write));
    });
  });

  const user = sim.client('user');
  for (let key = 0; key < 10; key++) {
    await user.run(() => retry(() => user.request('coordinator', 'put', key, { timeout: 1000 })));
    await sleep(250);
  }
  await sim.withoutFaults(() => sleep(1000));
  for (let key = 0; key < 10; key++) {
    expect(Object.values(disks).filter((keys) => keys.has(key)).length).toBeGreaterThanOrEqual(2);
  }
}

module.exports = { faults, run };
