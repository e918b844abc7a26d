'use strict';

// A read that falls back to the second replica leaves out the session's position, and may miss the user's write.
// The twin sends it to both.

const { ask, askOnce, every, retry, sleep } = require('../support');

const faults = [
  { kind: 'crash', how: 'kill', node: 'near', at: 1000, duration: 3000 },
  { kind: 'partition', groups: [['primary'], ['far']], at: 800, duration: 3000 },
];

async function run(sim, mended) {
  const comments = []; // Durable.
  sim.node('primary', (node) => {
    node.handle('since', (position) => comments.slice(position));
    node.handle('add', (text) => {
      if (!comments.includes(text)) comments.push(text);
      node.broadcast('changed', {});
      return comments.length;
    });
  });
  for (const name of ['near', 'far']) {
    sim.node(name, (node) => {
      const copy = [];
      async function pull() {
        const position = copy.length;
        const more = await askOnce(node, 'primary', 'since', position);
        more.forEach((text, index) => (copy[position + index] = text));
      }
      node.on('changed', () => void pull().catch(() => {}));
      every(1000, pull);
      node.handle('read', async ({ atLeast = 0 }) => {
        if (copy.length < atLeast) await pull().catch(() => {});
        return copy.length < atLeast ? null : copy;
      });
    });
  }

  const user = sim.client('user');
  const read = (name, options) => user.request(name, 'read', options, { timeout: 500 });
  for (let n = 0; n < 8; n++) {
    const atLeast = await user.run(() => ask(user, 'primary', 'add', `Comment ${n}`));
    async function load() {
      const page = await read('near', { atLeast }).catch(() => read('far', mended ? { atLeast } : {}));
      if (!page) throw new Error('The replica is behind');
      return page;
    }
    expect(await user.run(() => retry(load))).toContain(`Comment ${n}`);
    await sleep(500);
  }
}

module.exports = { faults, run };
