'use strict';

// Recovery removes the journal once it has read it, so a second restart before the next snapshot loses it.
// The twin leaves the journal to the snapshot.

const { ask, every, sleep, stored, syncFolder } = require('../support');

const faults = [
  { kind: 'crash', how: 'kill', node: 'store', at: 1000, duration: 200 },
  { kind: 'crash', how: 'kill', node: 'store', at: 3000, duration: 200 },
];

async function run(sim, mended) {
  sim.node('store', (node) => {
    const fs = node.require('node:fs');
    const snapshot = stored(node, []);
    const prefix = 'planted-journal-';
    const journal = () => fs.readdirSync('/tmp').filter((name) => name.startsWith(prefix));
    const clearJournal = () => journal().forEach((name) => fs.unlinkSync(`/tmp/${name}`));
    function recover() {
      const all = new Set([...snapshot.get(), ...journal().map((name) => name.slice(prefix.length))]);
      if (!mended) clearJournal();
      return all;
    }
    let memory;
    const keys = () => (memory ??= recover());
    node.handle('list', () => [...keys()].sort());
    node.handle('add', (key) => {
      const all = keys();
      fs.writeFileSync(`/tmp/${prefix}${key}`, '', { flush: true });
      syncFolder(fs);
      all.add(key);
    });
    every(5000, async () => {
      const all = keys();
      snapshot.update((saved) => saved.splice(0, saved.length, ...all));
      clearJournal();
    });
  });

  const user = sim.client('user');
  const keys = [...'abcdefghijkl'];
  for (const key of keys) {
    await user.run(() => ask(user, 'store', 'add', key));
    await sleep(600);
  }
  expect(await sim.withoutFaults(() => user.run(() => ask(user, 'store', 'list')))).toEqual(keys);
}

module.exports = { faults, run };
