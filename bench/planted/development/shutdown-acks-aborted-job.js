'use strict';

// On SIGTERM a worker stops its job between two steps, and then acknowledges it as usual.
// The twin leaves a stopped job on the queue.

const { ask, askOnce, every, sleep } = require('../support');

const faults = [{ kind: 'terminate', node: 'worker', at: 700, duration: 500 }];

async function run(sim, mended) {
  const sizes = ['small', 'medium', 'large'];
  const bucket = new Set(); // Durable.
  const jobs = new Map(); // Durable: when each job may next be taken.
  sim.node('cloud', (node) => {
    node.handle('add', (id) => void jobs.set(id, 0));
    node.handle('ack', (id) => void jobs.delete(id));
    node.handle('put', (key) => void bucket.add(key));
    node.handle('take', () => {
      const [id] = [...jobs].find(([, visibleAt]) => visibleAt <= sim.clock.now()) ?? [];
      if (id) jobs.set(id, sim.clock.now() + 10_000);
      return id;
    });
  });
  sim.node('worker', (node) => {
    let isStopping = false;
    let current = Promise.resolve();
    async function work() {
      const id = await askOnce(node, 'cloud', 'take');
      if (!id) return;
      for (const size of sizes) {
        if (isStopping) break;
        await sleep(200);
        await askOnce(node, 'cloud', 'put', `${id}/${size}`);
      }
      if (!(mended && isStopping)) await askOnce(node, 'cloud', 'ack', id);
    }
    every(500, async () => isStopping || (current = work()));
    process.on('SIGTERM', async () => {
      isStopping = true;
      await current.catch(() => {});
      process.exit(0);
    });
  });

  const user = sim.client('user');
  const photos = ['beach', 'cat', 'party', 'snow'];
  for (const id of photos) await user.run(() => ask(user, 'cloud', 'add', id));
  await sim.until(() => jobs.size === 0, { within: 60_000 });
  expect([...bucket].sort()).toEqual(photos.flatMap((id) => sizes.map((size) => `${id}/${size}`)).sort());
}

module.exports = { faults, run };
