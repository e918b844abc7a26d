'use strict';

// A quorum read returns a value that only one replica has yet, and a later read goes back to the old one.
// The twin writes the value back to a quorum first.

const { askOnce, retry, sleep } = require('../support');

const faults = [
  { kind: 'dropMessage', from: 'writer', to: 'b', type: 'write', nth: 2 },
  { kind: 'dropMessage', from: 'writer', to: 'c', type: 'write', nth: 2 },
  { kind: 'dropMessage', from: 'reader', to: 'a', type: 'read', nth: 6 },
];

async function run(sim, mended) {
  const versions = { a: 0, b: 0, c: 0 }; // Durable.
  for (const name of Object.keys(versions)) {
    sim.node(name, (node) => {
      node.handle('read', () => versions[name]);
      node.handle('write', (version) => void (versions[name] = Math.max(versions[name], version)));
    });
  }

  function write(node, version) {
    const [a, b, c] = ['a', 'b', 'c'].map((name) => node.request(name, 'write', version, { timeout: 2000 }));
    return Promise.any([Promise.all([a, b]), Promise.all([a, c]), Promise.all([b, c])]);
  }
  async function read(node) {
    const from = (name) => askOnce(node, name, 'read');
    const near = await Promise.allSettled([from('a'), from('b')]);
    const seen = near.filter(({ status }) => status === 'fulfilled').map(({ value }) => value);
    if (seen.length === 1) seen.push(await from('c'));
    if (seen.length < 2) throw new Error('No quorum');
    const newest = Math.max(...seen);
    if (mended && seen[0] !== seen[1]) await write(node, newest);
    return newest;
  }

  const writer = sim.client('writer');
  const reader = sim.client('reader');
  const history = [];
  await Promise.all([
    writer.run(async () => {
      for (let version = 1; version <= 5; version++) {
        await retry(() => write(writer, version));
        await sleep(800);
      }
    }),
    reader.run(async () => {
      for (let n = 0; n < 14; n++) {
        await sleep(270);
        history.push(await retry(() => read(reader)));
      }
    }),
  ]);
  expect(history).toEqual([...history].sort((x, y) => x - y));
}

module.exports = { faults, run };
