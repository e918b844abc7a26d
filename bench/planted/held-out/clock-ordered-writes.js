'use strict';

// Front ends stamp writes with their own clocks, so a later write can lose.
// The twin stamps above what it has read.

const { ask, askOnce, sleep, stored } = require('../support');

const faults = [{ kind: 'clockSkew', node: 'east', at: 0, offset: 5000, duration: 3000 }];

async function run(sim, mended) {
  sim.node('db', (node) => {
    const row = stored(node, { stamp: 0, address: null });
    node.handle('read', () => row.get());
    node.handle('write', (next) =>
      row.update((value) => {
        if (next.stamp > value.stamp) Object.assign(value, next);
        return true;
      }),
    );
  });
  for (const name of ['east', 'west']) {
    sim.node(name, (node) => {
      node.handle('stamp', async () => {
        const { stamp } = await askOnce(node, 'db', 'read');
        return mended ? Math.max(Date.now(), stamp + 1) : Date.now();
      });
      node.handle('save', (row) => askOnce(node, 'db', 'write', row));
    });
  }

  const user = sim.client('user');
  for (const [n, front] of ['east', 'west', 'east', 'west'].entries()) {
    const address = `${n + 1} High Street`;
    const saved = await user.run(async () => {
      const stamp = await ask(user, front, 'stamp');
      await ask(user, front, 'save', { stamp, address });
      return ask(user, 'db', 'read');
    });
    expect(saved.address).toBe(address);
    await sleep(400);
  }
}

module.exports = { faults, run };
