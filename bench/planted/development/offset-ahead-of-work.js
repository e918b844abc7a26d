'use strict';

// A consumer handles records side by side and commits the highest that is done, so a restart skips a slow one.
// The twin commits only up to the first unfinished record.

const { ask, askOnce, every, retry, sleep } = require('../support');

const faults = [
  { kind: 'dropMessage', from: 'consumer', to: 'index', type: 'add', nth: 1 },
  { kind: 'crash', how: 'kill', node: 'consumer', at: 2400, duration: 500 },
];

async function run(sim, mended) {
  const topic = { records: [], committed: 0 }; // Durable.
  const indexed = new Set(); // Durable.
  sim.node('broker', (node) => {
    node.handle('produce', (id) => void (topic.records.includes(id) || topic.records.push(id)));
    node.handle('fetch', (from) => topic.records.slice(from, from + 10));
    node.handle('committed', () => topic.committed);
    node.handle('commit', (offset) => void (topic.committed = Math.max(topic.committed, offset)));
  });
  sim.node('index', (node) => node.handle('add', (id) => void indexed.add(id)));
  sim.node('consumer', (node) => {
    const unfinished = new Set();
    let position;
    let highest = 0;
    async function consume(id, offset) {
      unfinished.add(offset);
      await retry(() => node.request('index', 'add', id, { timeout: 3000 }));
      unfinished.delete(offset);
      highest = Math.max(highest, offset + 1);
    }
    every(500, async () => {
      position ??= await askOnce(node, 'broker', 'committed');
      for (const id of await askOnce(node, 'broker', 'fetch', position)) void consume(id, position++);
    });
    every(1000, () => askOnce(node, 'broker', 'commit', mended ? Math.min(highest, ...unfinished) : highest));
  });

  const shop = sim.client('shop');
  for (let id = 0; id < 20; id++) {
    await shop.run(() => ask(shop, 'broker', 'produce', id));
    await sleep(200);
  }
  await sim.until(() => topic.committed === 20);
  await sim.withoutFaults(() => sleep(5000));
  expect(indexed.size).toBe(20);
}

module.exports = { faults, run };
