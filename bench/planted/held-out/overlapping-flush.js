'use strict';

// A slow flush overlaps the next, both drop their batch from the buffer's head, and unsent events go with it.
// The twin runs one flush at a time.

const { sleep } = require('../support');

const faults = [{ kind: 'pause', node: 'collector', at: 1900, duration: 1800 }];

async function run(sim, mended) {
  const received = new Set(); // Durable.
  sim.node('collector', (node) => {
    node.handle('events', (batch) => batch.forEach((id) => received.add(id)));
  });

  const buffer = [];
  const app = sim.client('app', (node) => {
    let underWay = 0;
    async function flush() {
      if (buffer.length === 0 || (mended && underWay > 0)) return;
      const batch = buffer.slice(0, 50);
      underWay++;
      try {
        await node.request('collector', 'events', batch, { timeout: 10_000 });
        buffer.splice(0, batch.length);
      } catch {
        // The batch stays in the buffer for the next flush.
      } finally {
        underWay--;
      }
    }
    setInterval(flush, 1000);
  });

  await app.run(async () => {
    for (let id = 0; id < 60; id++) {
      buffer.push(id);
      await sleep(110);
    }
  });
  await sim.until(() => buffer.length === 0);
  expect(received.size).toBe(60);
}

module.exports = { faults, run };
