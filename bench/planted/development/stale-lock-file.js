'use strict';

// A compactor skips its work while a lock file exists, even one left by a process that was killed.
// The twin takes over a lock that this boot doesn't hold.

const { ask, askOnce, sleep } = require('../support');

const faults = [{ kind: 'crash', how: 'kill', node: 'archiver', at: 5200, duration: 1000 }];

async function run(sim, mended) {
  const fresh = new Set(); // Durable.
  const archived = new Set(); // Durable.
  sim.node('db', (node) => {
    node.handle('add', (id) => void fresh.add(id));
    node.handle('fresh', () => [...fresh]);
    node.handle('archive', (id) => {
      archived.add(id);
      fresh.delete(id);
    });
  });
  sim.node('archiver', (node) => {
    const fs = node.require('node:fs');
    const lock = '/tmp/planted-archiver.lock';
    let isHeld = false;
    async function compact() {
      if (mended && !isHeld) fs.rmSync(lock, { force: true });
      fs.closeSync(fs.openSync(lock, 'wx'));
      isHeld = true;
      try {
        for (const id of await askOnce(node, 'db', 'fresh')) {
          await sleep(100);
          await askOnce(node, 'db', 'archive', id);
        }
      } finally {
        isHeld = false;
        fs.unlinkSync(lock);
      }
    }
    setInterval(() => compact().catch(() => {}), 5000);
  });

  const user = sim.client('user');
  for (let id = 0; id < 12; id++) {
    await user.run(() => ask(user, 'db', 'add', id));
    await sleep(1000);
  }
  await sim.until(() => archived.size === 12);
}

module.exports = { faults, run };
