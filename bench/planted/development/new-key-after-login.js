'use strict';

// A client that is told to log in again starts its call over, with a new idempotency key.
// The twin keeps the key.

const { retry, sleep } = require('../support');

const faults = [
  { kind: 'dropMessage', from: 'bank', to: 'payroll', type: 'transfer:reply', nth: 2 },
  { kind: 'terminate', node: 'bank', at: 2000, duration: 500 },
];

async function run(sim, mended) {
  const transfers = new Map(); // Durable. Sessions are only in memory.
  sim.node('bank', (node) => {
    const sessions = new Set();
    node.handle('login', () => {
      const session = Math.random();
      sessions.add(session);
      return session;
    });
    node.handle('transfer', ({ session, key, to }) => {
      if (!sessions.has(session)) return 401;
      transfers.set(key, to);
      return 200;
    });
  });

  const payroll = sim.client('payroll');
  const call = (type, payload) => retry(() => payroll.request('bank', type, payload, { timeout: 5000 }));
  let session;
  async function pay(to, key = Math.random()) {
    session ??= await call('login', {});
    if ((await call('transfer', { session, key, to })) === 401) {
      session = undefined;
      await (mended ? pay(to, key) : pay(to));
    }
  }

  const staff = ['ann', 'bob', 'cat', 'dan', 'eve', 'fay'];
  for (const name of staff) {
    await payroll.run(() => pay(name));
    await sleep(500);
  }
  expect([...transfers.values()].sort()).toEqual(staff);
}

module.exports = { faults, run };
