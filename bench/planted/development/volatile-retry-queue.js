'use strict';

// A relay moves its cursor past a failed webhook, and retries it from memory.
// The twin holds the cursor back.

const { every, post, serve, sleep, stored } = require('../support');

const faults = [
  { kind: 'crash', how: 'kill', node: 'customer', at: 50, duration: 400 },
  { kind: 'crash', how: 'kill', node: 'relay', at: 600, duration: 100 },
];

async function run(sim, mended) {
  const events = ['created', 'paid', 'packed', 'shipped', 'delivered'];
  const received = new Set();
  sim.node('customer', (node) => {
    serve(node, { '/webhook': ({ event }) => void received.add(event) });
  });
  sim.node('relay', (node) => {
    const progress = stored(node, { cursor: 0 });
    const failed = [];
    const deliver = (event) => post(node, 'customer', '/webhook', { event });
    every(250, async () => {
      const event = events[progress.get().cursor];
      if (!event) return;
      try {
        await deliver(event);
      } catch {
        if (mended) return;
        failed.push(event);
      }
      progress.update((value) => value.cursor++);
    });
    every(1000, async () => {
      while (failed.length > 0) {
        await deliver(failed[0]);
        failed.shift();
      }
    });
  });

  await sleep(2000);
  await sim.withoutFaults(() => sim.until(() => received.size === events.length, { within: 10_000 }));
}

module.exports = { faults, run };
