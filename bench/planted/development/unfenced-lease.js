'use strict';

// A worker that has outlived its lease overwrites its successor.
// The twin's storage checks a fencing token.

const { askOnce, every, sleep, stored } = require('../support');

const faults = [{ kind: 'pause', node: 'a', at: 170, duration: 1500 }];

async function run(sim, mended) {
  sim.node('locks', (node) => {
    const lease = stored(node, { token: 0, expires: 0 });
    node.handle('acquire', () =>
      lease.update((value) => {
        if (Date.now() < value.expires) return null;
        value.expires = Date.now() + 600;
        return ++value.token;
      }),
    );
  });
  const published = [];
  sim.client('bucket', (node) => {
    node.handle('publish', (token) => {
      if (mended && token < published.at(-1)) return false;
      published.push(token);
      return true;
    });
  });
  for (const [name, period] of [
    ['a', 100],
    ['b', 350],
  ]) {
    sim.node(name, (node) => {
      every(period, async () => {
        const token = await askOnce(node, 'locks', 'acquire');
        if (!token) return;
        await sleep(150); // Builds the index.
        await askOnce(node, 'bucket', 'publish', token);
        await sleep(700);
      });
    });
  }

  await sleep(2500);
  await sim.until(() => published.length >= 2);
  expect(published).toEqual(published.toSorted((a, b) => a - b));
}

module.exports = { faults, run };
