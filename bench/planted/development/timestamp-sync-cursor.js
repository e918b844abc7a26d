'use strict';

// A sync cursor follows the writers' clocks, with 2 s of overlap, so a fast clock makes it skip rows.
// The twin follows the database's own sequence.

const { ask, askOnce, every, sleep } = require('../support');

const faults = [{ kind: 'clockSkew', node: 'api-1', at: 500, duration: 4000, offset: 30_000 }];

async function run(sim, mended) {
  const rows = []; // Durable.
  sim.node('db', (node) => {
    node.handle('insert', (row) => {
      if (!rows.some(({ id }) => id === row.id)) rows.push({ ...row, sequence: rows.length + 1 });
    });
    node.handle('changes', ({ column, after }) => rows.filter((row) => row[column] > after));
  });
  for (const name of ['api-1', 'api-2']) {
    sim.node(name, (node) => {
      node.handle('note', (id) => askOnce(node, 'db', 'insert', { id, updatedAt: Date.now() }));
    });
  }

  const synced = new Set();
  sim.client('phone', (node) => {
    const [column, overlap] = mended ? ['sequence', 0] : ['updatedAt', 2000];
    let cursor = 0;
    every(1000, async () => {
      for (const row of await askOnce(node, 'db', 'changes', { column, after: cursor - overlap })) {
        synced.add(row.id);
        cursor = Math.max(cursor, row[column]);
      }
    });
  });

  const user = sim.client('user');
  for (let id = 0; id < 12; id++) {
    await user.run(() => ask(user, `api-${1 + (id % 2)}`, 'note', id));
    await sleep(400);
  }
  await sim.withoutFaults(() => sleep(3000));
  expect(synced.size).toBe(12);
}

module.exports = { faults, run };
