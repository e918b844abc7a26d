'use strict';

// A slow cache fill lands after the write that should have evicted it.
// The twin drops a fill that a write overtook.

const { ask, askOnce, sleep, stored } = require('../support');

const faults = [{ kind: 'delayMessage', from: 'db', to: 'api', type: 'read:reply', nth: 1, delay: 150 }];

async function run(sim, mended) {
  sim.node('db', (node) => {
    const row = stored(node, { revision: 0 });
    node.handle('read', () => row.get().revision);
    node.handle('write', (revision) =>
      row.update((value) => (value.revision = Math.max(value.revision, revision))),
    );
  });
  sim.node('api', (node) => {
    let cached;
    let evictions = 0;
    node.handle('get', async () => {
      if (cached !== undefined) return cached;
      const before = evictions;
      const revision = await askOnce(node, 'db', 'read');
      if (!mended || before === evictions) cached = revision;
      return revision;
    });
    node.handle('put', async (revision) => {
      await askOnce(node, 'db', 'write', revision);
      cached = undefined;
      evictions++;
      return true;
    });
  });

  const reader = sim.client('reader');
  const editor = sim.client('editor');
  for (let revision = 1; revision <= 3; revision++) {
    const reading = reader.run(() => ask(reader, 'api', 'get'));
    await sleep(60);
    await editor.run(() => ask(editor, 'api', 'put', revision));
    await reading;
    await sleep(300);
    expect(await editor.run(() => ask(editor, 'api', 'get'))).toBe(revision);
  }
}

module.exports = { faults, run };
