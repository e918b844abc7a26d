'use strict';

// A janitor that can't load its settings at start-up uses its defaults, and deletes what it should keep.
// The twin waits for its settings.

const { ask, askOnce, every, post, serve, sleep } = require('../support');

const faults = [
  { kind: 'terminate', node: 'janitor', at: 4000, duration: 500 },
  { kind: 'dnsFailure', node: 'janitor', at: 3500, duration: 5000 },
];

async function run(sim, mended) {
  const backups = new Set(); // Durable.
  sim.node('settings', (node) => serve(node, { '/janitor': () => ({ keep: 7 }) }));
  sim.node('vault', (node) => {
    node.handle('add', (day) => void backups.add(day));
    node.handle('list', () => [...backups].sort((a, b) => b - a));
    node.handle('delete', (day) => void backups.delete(day));
  });
  function startJanitor(node) {
    async function loadSettings() {
      for (let attempt = 0; mended || attempt < 3; attempt++) {
        const settings = await post(node, 'settings', '/janitor').catch(() => null);
        if (settings) return settings;
        await sleep(500);
      }
      return { keep: 3 };
    }
    void loadSettings().then(({ keep }) => {
      node.state = 'ready';
      every(2000, async () => {
        const days = await askOnce(node, 'vault', 'list');
        for (const day of days.slice(keep)) await askOnce(node, 'vault', 'delete', day);
      });
    });
  }
  await sim.withoutFaults(async () => {
    const janitor = sim.node('janitor', startJanitor);
    await sim.until(() => janitor.state === 'ready');
  });

  const cron = sim.client('cron');
  for (let day = 1; day <= 10; day++) {
    await cron.run(() => ask(cron, 'vault', 'add', day));
    await sleep(1000);
  }
  await sim.until(() => backups.size <= 7);
  expect([...backups].sort((a, b) => a - b)).toEqual([4, 5, 6, 7, 8, 9, 10]);
}

module.exports = { faults, run };
