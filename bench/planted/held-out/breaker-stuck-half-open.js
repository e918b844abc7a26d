'use strict';

// A circuit breaker lets one probe through, and never another if that probe fails.
// The twin opens again after a failed probe.

const { askOnce, sleep } = require('../support');

const faults = [{ kind: 'crash', how: 'kill', node: 'search', at: 1200, duration: 9000 }];

function breaker(mended) {
  let failures = 0;
  let openUntil = 0;
  let isProbing = false;
  return async (call) => {
    const isProbe = failures >= 3;
    if (isProbe && (isProbing || performance.now() < openUntil)) throw new Error('Circuit open');
    if (isProbe) isProbing = true;
    try {
      const result = await call();
      failures = 0;
      isProbing = false;
      return result;
    } catch (error) {
      if (++failures >= 3) openUntil = performance.now() + 5000;
      if (mended && isProbe) isProbing = false;
      throw error;
    }
  };
}

async function run(sim, mended) {
  sim.node('search', (node) => node.handle('find', (word) => [`A book on ${word}`]));
  sim.node('shop', (node) => {
    const guard = breaker(mended);
    node.handle('find', (word) => guard(() => askOnce(node, 'search', 'find', word)).catch(() => []));
  });

  const user = sim.client('user');
  const find = (word) => user.request('shop', 'find', word, { timeout: 1000 }).catch(() => []);
  for (let round = 0; round < 30; round++) {
    expect([[], ['A book on owls']]).toContainEqual(await find('owls'));
    await sleep(500);
  }
  await sim.withoutFaults(async () => {
    await sleep(10_000);
    expect(await find('bees')).toEqual(['A book on bees']);
  });
}

module.exports = { faults, run };
