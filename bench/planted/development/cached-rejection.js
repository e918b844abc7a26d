'use strict';

// A gateway shares one fetch of a signing key, and keeps it even if it failed.
// The twin forgets a failure.

const { post, serve, sleep } = require('../support');

const faults = [{ kind: 'crash', how: 'kill', node: 'identity', at: 100, duration: 600 }];

async function run(sim, mended) {
  sim.node('identity', (node) => {
    serve(node, { '/key': ({ id }) => `key-${id}` });
  });
  sim.node('gateway', (node) => {
    const keys = new Map();
    function keyOf(id) {
      if (!keys.has(id)) {
        const fetching = post(node, 'identity', '/key', { id });
        keys.set(id, fetching);
        if (mended) fetching.catch(() => keys.delete(id));
      }
      return keys.get(id);
    }
    serve(node, { '/verify': async ({ id, signature }) => signature === (await keyOf(id)) });
  });

  const user = sim.client('user');
  const verify = (id) =>
    user.run(() => post(user, 'gateway', '/verify', { id, signature: `key-${id}` })).catch(() => false);
  for (const id of [1, 1, 2, 2]) {
    await verify(id);
    await sleep(200);
  }
  await sim.withoutFaults(async () => {
    await sleep(1000);
    for (const id of [1, 2]) {
      await sim.until(
        async () => {
          await sleep(500);
          return verify(id);
        },
        { within: 5000 },
      );
    }
  });
}

module.exports = { faults, run };
