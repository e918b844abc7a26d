'use strict';

// A restarted queue numbers its deliveries from 1 again, so an old acknowledgement deletes another job.
// The twin's receipts name the job.

const { askOnce, every, sleep, stored } = require('../support');

const faults = [
  { kind: 'delayMessage', from: 'worker', to: 'queue', type: 'ack', nth: 1, delay: 800 },
  { kind: 'crash', how: 'kill', node: 'queue', at: 500, duration: 100 },
  { kind: 'dropMessage', from: 'queue', to: 'worker', type: 'take:reply', nth: 2 },
];

async function run(sim, mended) {
  const jobs = ['resize', 'encode', 'index', 'notify'];
  sim.node('queue', (node) => {
    const queue = stored(node, { pending: jobs });
    const deliveries = new Map();
    let count = 0;
    node.handle('take', () => {
      // Jobs go round, so one that is never acknowledged comes up again.
      const job = queue.update(({ pending }) => {
        if (pending.length > 0) pending.push(pending.shift());
        return pending.at(-1);
      });
      if (!job) return null;
      const receipt = mended ? `${job}/${++count}` : ++count;
      deliveries.set(receipt, job);
      return { job, receipt };
    });
    node.handle('ack', (receipt) =>
      queue.update((value) => {
        value.pending = value.pending.filter((job) => job !== deliveries.get(receipt));
        return true;
      }),
    );
  });
  const done = new Set();
  sim.node('worker', (node) => {
    every(400, async () => {
      const delivery = await askOnce(node, 'queue', 'take');
      if (!delivery) return;
      await sleep(30);
      done.add(delivery.job);
      await askOnce(node, 'queue', 'ack', delivery.receipt);
    });
  });

  await sleep(2000);
  await sim.withoutFaults(() => sim.until(() => done.size === jobs.length, { within: 10_000 }));
}

module.exports = { faults, run };
