'use strict';

// A limiter takes a slot before it looks up the host, and keeps it if the lookup fails.
// The twin gives it back.

const { post, serve, sleep } = require('../support');

const faults = [{ kind: 'dnsFailure', node: 'checkout', at: 700, duration: 1500 }];

async function run(sim, mended) {
  sim.node('tax', (node) => serve(node, { '/rate': ({ cents }) => cents / 5 }));
  sim.node('checkout', (node) => {
    const dns = node.require('node:dns').promises;
    let free = 5;
    node.handle('total', async (cents) => {
      if (free === 0) throw new Error('Too many calls under way');
      free--;
      const { address } = await dns.lookup('tax').catch((error) => {
        if (mended) free++;
        throw error;
      });
      try {
        return cents + (await post(node, address, '/rate', { cents }));
      } finally {
        free++;
      }
    });
  });

  const user = sim.client('user');
  const total = (cents) => user.request('checkout', 'total', cents, { timeout: 1000 }).catch(() => null);
  for (let cents = 100; cents <= 1000; cents += 100) {
    expect([null, cents * 1.2]).toContain(await total(cents));
    await sleep(200);
  }
  await sim.withoutFaults(async () => {
    await sleep(2000);
    expect(await total(500)).toBe(600);
  });
}

module.exports = { faults, run };
