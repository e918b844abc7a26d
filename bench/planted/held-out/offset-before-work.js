'use strict';

// A consumer commits its offset before it has handled the batch.
// The twin commits afterwards.

const { ask, askOnce, every, sleep, stored } = require('../support');

const faults = [{ kind: 'crash', how: 'kill', node: 'mailer', at: 400, duration: 200 }];

async function run(sim, mended) {
  const topic = ['ann', 'bob', 'cat', 'dan', 'eve', 'fay'];
  sim.node('broker', (node) => {
    const group = stored(node, { offset: 0 });
    node.handle('poll', () => {
      const { offset } = group.get();
      return { batch: topic.slice(offset, offset + 2), next: Math.min(offset + 2, topic.length) };
    });
    node.handle('commit', (next) => group.update((value) => (value.offset = Math.max(value.offset, next))));
  });
  const mailed = new Set();
  sim.client('smtp', (node) => {
    node.handle('send', (to) => mailed.add(to).size);
  });
  sim.node('mailer', (node) => {
    every(300, async () => {
      const { batch, next } = await askOnce(node, 'broker', 'poll');
      if (batch.length === 0) return;
      if (!mended) await ask(node, 'broker', 'commit', next);
      for (const to of batch) {
        await sleep(60); // Renders the mail.
        await ask(node, 'smtp', 'send', to);
      }
      if (mended) await ask(node, 'broker', 'commit', next);
    });
  });

  await sleep(1500);
  await sim.withoutFaults(() => sim.until(() => mailed.size === topic.length, { within: 10_000 }));
}

module.exports = { faults, run };
