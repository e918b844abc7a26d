'use strict';

// A coordinator keeps hints for a replica that is away, but drops each as it hands it over, without an answer.
// The twin keeps a hint until the replica has confirmed it.

const { every, retry, sleep } = require('../support');

const faults = [
  { kind: 'crash', how: 'kill', node: 'west', at: 1000, duration: 1500 },
  { kind: 'dropMessage', from: 'coordinator', to: 'west', type: 'handoff', nth: 1 },
];

async function run(sim, mended) {
  const replicas = { east: new Set(), west: new Set() }; // Durable.
  const hints = { east: new Set(), west: new Set() }; // Durable.
  for (const [name, keys] of Object.entries(replicas)) {
    sim.node(name, (node) => {
      node.handle('ping', () => true);
      node.handle('put', (key) => void keys.add(key));
      node.handle('handoff', (key) => void keys.add(key));
    });
  }
  sim.node('coordinator', (node) => {
    const call = (name, type, key) => node.request(name, type, key, { timeout: 500 });
    node.handle('put', async (key) => {
      const write = (name) => call(name, 'put', key).catch(() => hints[name].add(key));
      await Promise.all(Object.keys(replicas).map(write));
    });
    for (const [name, keys] of Object.entries(hints)) {
      every(3000, async () => {
        if (keys.size === 0) return;
        await call(name, 'ping');
        for (const key of [...keys]) {
          const handoff = call(name, 'handoff', key);
          if (mended) await handoff;
          else handoff.catch(() => {});
          keys.delete(key);
        }
      });
    }
  });

  const user = sim.client('user');
  for (let key = 0; key < 12; key++) {
    await user.run(() => retry(() => user.request('coordinator', 'put', key, { timeout: 2000 })));
    await sleep(400);
  }
  await sim.until(() => Object.values(hints).every((keys) => keys.size === 0));
  await sim.withoutFaults(() => sleep(2000));
  for (const keys of Object.values(replicas)) expect(keys.size).toBe(12);
}

module.exports = { faults, run };
