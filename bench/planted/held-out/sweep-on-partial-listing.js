'use strict';

// A sweeper takes a page that failed to load for the last page, and deletes files that are still in use.
// The twin gives up that sweep.

const { every } = require('../support');

const faults = [{ kind: 'dropMessage', from: 'catalog', to: 'sweeper', type: 'page:reply', nth: 2 }];

async function run(sim, mended) {
  const inUse = Array.from({ length: 25 }, (_, index) => `image-${index}`);
  const bucket = new Set([...inUse, 'orphan-1', 'orphan-2']); // Durable.
  sim.node('catalog', (node) => {
    node.handle('page', (from) => ({
      items: inUse.slice(from, from + 10),
      next: from + 10 < inUse.length ? from + 10 : undefined,
    }));
  });
  sim.node('bucket', (node) => {
    node.handle('list', () => [...bucket]);
    node.handle('delete', (keys) => keys.forEach((key) => bucket.delete(key)));
  });
  sim.node('sweeper', (node) => {
    const call = (to, type, payload) => node.request(to, type, payload, { timeout: 5000 });
    async function loadPage(from) {
      try {
        return await call('catalog', 'page', from);
      } catch (error) {
        if (mended || from === 0) throw error;
        return { items: [] };
      }
    }
    every(60_000, async () => {
      const keys = await call('bucket', 'list');
      const used = new Set();
      for (let from = 0; from !== undefined;) {
        const { items, next } = await loadPage(from);
        for (const item of items) used.add(item);
        from = next;
      }
      await call(
        'bucket',
        'delete',
        keys.filter((key) => !used.has(key)),
      );
    });
  });

  await sim.until(() => !bucket.has('orphan-2'), { within: 180_000 });
  expect([...bucket]).toEqual(inUse);
}

module.exports = { faults, run };
