'use strict';

// A job counts "done" messages, so a doubled one publishes the report before all its parts are there.
// The twin counts distinct parts.

const { retry, sleep } = require('../support');

const faults = [{ kind: 'duplicateMessage', from: 'worker-0', to: 'planner', type: 'done', nth: 1 }];

async function run(sim, mended) {
  const workers = ['worker-0', 'worker-1', 'worker-2'];
  for (const [index, name] of workers.entries()) {
    sim.node(name, (node) => {
      node.on('sum', async ({ job, numbers }, from) => {
        await sleep(100 * numbers.length);
        node.send(from, 'done', { job, index, sum: numbers.reduce((a, b) => a + b) });
      });
    });
  }
  sim.node('planner', (node) => {
    const jobs = new Map();
    node.on('done', ({ job, index, sum }) => {
      const entry = jobs.get(job);
      if (!entry) return;
      entry.sums.set(index, sum);
      const finished = mended ? entry.sums.size : ++entry.count;
      if (finished === workers.length) entry.resolve([...entry.sums.values()].reduce((a, b) => a + b));
    });
    node.handle('report', (parts) => {
      const job = Math.random();
      parts.forEach((numbers, index) => node.send(workers[index], 'sum', { job, numbers }));
      return new Promise((resolve, reject) => {
        jobs.set(job, { sums: new Map(), count: 0, resolve });
        setTimeout(() => reject(new Error('Timed out')), 3000);
      }).finally(() => jobs.delete(job));
    });
  });

  const user = sim.client('user');
  for (const day of [1, 2, 3, 4]) {
    const parts = [
      [day, 2],
      [3, 4, 5],
      [6, 7, 8, 9],
    ];
    const report = () => user.request('planner', 'report', parts, { timeout: 5000 });
    expect(await user.run(() => retry(report))).toBe(44 + day);
  }
}

module.exports = { faults, run };
