'use strict';

// A flag watcher reconnects when its connection closes, but never notices one that has gone silent.
// The twin gives up on a connection without heartbeats.

const { ask, askOnce, sleep } = require('../support');

const faults = [{ kind: 'blackhole', from: 'flags', to: 'web', at: 3000 }];

async function run(sim, mended) {
  let rollout = 0; // Durable.
  sim.node('flags', (node) => {
    const watchers = new Set();
    const publish = () => watchers.forEach((socket) => socket.write(`${rollout}\n`));
    node
      .require('node:net')
      .createServer((socket) => {
        socket.on('error', () => {}).on('close', () => watchers.delete(socket));
        watchers.add(socket.resume());
        publish();
      })
      .listen(2379);
    setInterval(publish, 5000);
    node.handle('raise', (percent) => {
      rollout = Math.max(rollout, percent);
      publish();
    });
  });
  sim.node('web', (node) => {
    let percent;
    node.handle('rollout', () => percent);
    (function watch() {
      const socket = node.require('node:net').connect(2379, 'flags');
      let rest = '';
      socket.on('error', () => {}).on('close', () => setTimeout(watch, 1000));
      if (mended) socket.setTimeout(15_000, () => socket.destroy());
      socket.on('data', (chunk) => {
        const lines = (rest + chunk).split('\n');
        rest = lines.pop();
        for (const line of lines) percent = Number(line);
      });
    })();
  });

  const admin = sim.client('admin');
  for (const percent of [1, 10, 50, 100]) {
    await admin.run(() => ask(admin, 'flags', 'raise', percent));
    await sleep(2000);
  }
  await sim.until(async () => (await askOnce(admin, 'web', 'rollout')) === 100, { within: 60_000 });
}

module.exports = { faults, run };
