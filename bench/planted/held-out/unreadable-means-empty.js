'use strict';

// A service takes any failure to read its file for a first start, and saves over it.
// The twin does so only for ENOENT.

const { post, retry, serve, sleep, stored } = require('../support');

const faults = [{ kind: 'diskError', node: 'contacts', at: 350, duration: 150 }];

async function run(sim, mended) {
  sim.node('contacts', (node) => {
    const book = stored(node, { names: [] });
    function load() {
      try {
        return book.get().names;
      } catch (error) {
        if (mended) throw error;
        return [];
      }
    }
    let queue = Promise.resolve();
    async function add(name) {
      const names = [...new Set([...load(), name])];
      await retry(() => book.update((value) => (value.names = names)));
    }
    serve(node, {
      '/add': ({ name }) => (queue = queue.catch(() => {}).then(() => add(name))),
      '/list': load,
    });
  });

  const user = sim.client('user');
  const call = (path, payload) => user.run(() => retry(() => post(user, 'contacts', path, payload)));
  const names = ['ann', 'bob', 'cat', 'dan'];
  for (const name of names) {
    await call('/add', { name });
    await sleep(360);
  }
  expect(await sim.withoutFaults(() => call('/list'))).toEqual(names);
}

module.exports = { faults, run };
