'use strict';

// Compaction at start-up drops tombstones, so a replica that missed a delete brings the key back.
// The twin keeps them.

const { ask, askOnce, every, sleep, stored } = require('../support');

const faults = [
  { kind: 'dropMessage', from: 'a', to: 'b', type: 'replicate', nth: 2 },
  { kind: 'crash', how: 'kill', node: 'a', at: 450, duration: 100 },
];

async function run(sim, mended) {
  for (const [name, peer] of [
    ['a', 'b'],
    ['b', 'a'],
  ]) {
    sim.node(name, (node) => {
      const table = stored(node, {});
      const merge = (rows) =>
        table.update((own) => {
          for (const [key, row] of Object.entries(rows)) if (!own[key]?.deletedAt) own[key] = row;
          return own;
        });
      const compact = async () =>
        table.update((own) => {
          for (const [key, row] of Object.entries(own)) if (row.deletedAt) delete own[key];
        });
      if (!mended) compact().catch(() => {});
      async function write(key, row) {
        merge({ [key]: row });
        askOnce(node, peer, 'replicate', { [key]: row }).catch(() => {});
        return true;
      }
      node.handle('add', (key) => write(key, {}));
      node.handle('delete', (key) => write(key, { deletedAt: Date.now() }));
      node.handle('replicate', merge);
      node.handle('list', () =>
        Object.entries(table.get())
          .filter(([, row]) => !row.deletedAt)
          .map(([key]) => key),
      );
      every(600, async () => merge(await askOnce(node, peer, 'replicate', merge({}))));
    });
  }

  const user = sim.client('user');
  for (const key of ['ann', 'bob']) {
    await user.run(() => ask(user, 'a', 'add', key));
    await sleep(300);
    await user.run(() => ask(user, 'a', 'delete', key));
    await sleep(1300);
  }
  await sim.withoutFaults(async () => {
    await sleep(1500);
    expect(await user.run(() => ask(user, 'a', 'list'))).toEqual([]);
  });
}

module.exports = { faults, run };
