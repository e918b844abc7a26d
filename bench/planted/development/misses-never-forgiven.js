'use strict';

// A health checker should replace a server after three misses in a row, but a success doesn't clear the count.
// The twin clears it.

const { every, sleep } = require('../support');

const faults = [
  { kind: 'dropMessage', from: 'checker', to: 'web-1', type: 'health', nth: 2 },
  { kind: 'pause', node: 'web-1', at: 24_500, duration: 2000 },
  { kind: 'dropMessage', from: 'web-1', to: 'checker', type: 'health:reply', nth: 8 },
];

async function run(sim, mended) {
  const servers = ['web-1', 'web-2'];
  for (const name of servers) sim.node(name, (node) => node.handle('health', () => 'ok'));

  const audit = { 'web-1': [], 'web-2': [] };
  sim.node('checker', (node) => {
    for (const name of servers) {
      let misses = 0;
      every(5000, async () => {
        const result = await node.request(name, 'health', {}, { timeout: 1000 }).catch(() => 'miss');
        audit[name].push(result);
        if (result === 'ok') {
          if (mended) misses = 0;
        } else if (++misses === 3) {
          misses = 0;
          audit[name].push('replace');
        }
      });
    }
  });

  await sleep(60_000);
  await sim.until(() => servers.every((name) => audit[name].at(-1) === 'ok'));
  for (const entries of Object.values(audit)) {
    const isHasty = (entry, index) => entry === 'replace' && entries.slice(index - 3, index).includes('ok');
    expect(entries.filter(isHasty)).toEqual([]);
  }
}

module.exports = { faults, run };
