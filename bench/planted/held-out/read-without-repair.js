'use strict';

// A quorum read returns a value that only one replica has, and a later read goes back.
// The twin writes it back first.

const { askOnce, retry, sleep, stored } = require('../support');

const faults = [
  { kind: 'partition', groups: [['writer'], ['b', 'c']], at: 0, duration: 2000 },
  { kind: 'crash', how: 'kill', node: 'a', at: 450, duration: 1000 },
];

async function run(sim, mended) {
  const replicas = ['a', 'b', 'c'];
  for (const name of replicas) {
    sim.node(name, (node) => {
      const row = stored(node, { version: 0 });
      node.handle('get', () => row.get().version);
      node.handle('put', (version) =>
        row.update((value) => (value.version = Math.max(value.version, version))),
      );
    });
  }
  const quorum = (node, type, payload) =>
    retry(async () => {
      const answers = await Promise.allSettled(replicas.map((name) => askOnce(node, name, type, payload)));
      const versions = answers.filter(({ status }) => status === 'fulfilled').map(({ value }) => value);
      if (versions.length < 2) throw new Error('No quorum');
      return Math.max(...versions);
    });

  sim.client('writer', async (node) => {
    for (const version of [1, 2, 3]) {
      await sleep(150);
      await quorum(node, 'put', version);
      await sleep(400);
    }
  });
  const reader = sim.client('reader');
  let latest = 0;
  for (let round = 0; round < 6; round++) {
    const version = await reader.run(() => quorum(reader, 'get'));
    if (mended) await reader.run(() => quorum(reader, 'put', version));
    expect(version).toBeGreaterThanOrEqual(latest);
    latest = version;
    await sleep(280);
  }
}

module.exports = { faults, run };
