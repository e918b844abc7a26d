const { faultSchedule, fc, scenario, sim, simTest } = require('jest-faultline');
const { messageOf, sleep } = require('../support/helpers');

/* global undeclared */
const options = { faults: faultSchedule({ kinds: ['crash'] }), seed: 1 };

test.each([
  ['a misspelt method', () => sim.nod('a', () => {})],
  ['a misspelt property', () => sim.fault.crash('a')],
  ['a misspelt matcher', () => expect(1).toBee(1)],
  ['a matcher on the wrong type', () => expect(1).toHaveLength(1)],
  ['an undefined variable', () => undeclared],
  ['an undefined variable in a node', () => sim.node('a', () => undeclared)],
  ['a misspelt method in a node', () => sim.node('a', (node) => node.handel('x', () => {}))],
  ['a missing module', () => jest.requireActual('./no-such-module')],
  ['a missing module in a node', () => sim.node('a', (node) => node.require('./no-such-module'))],
  ['misuse in a node', () => sim.node('a', (node) => node.handle('x'))],
  ['a typo in an invariant', () => sim.invariant('fine', () => undeclared)],
  [
    "an invariant's TypeError on a node that is down",
    () => {
      const a = sim.node('a', (node) => (node.state = { count: 0 }));
      sim.invariant('never negative', () => a.state.count >= 0);
    },
  ],
  [
    'a typo in a handler',
    async () => {
      sim.node('a', (node) => node.handle('x', () => undeclared));
      await sim.withoutFaults(() => sim.client('c').request('a', 'x', {}));
    },
  ],
  [
    'a typo in the test that only a fault reaches',
    () => {
      let boots = 0;
      sim.node('a', () => ++boots > 1 && undeclared);
    },
  ],
])('%s is not the expected bug', async (_, body) => {
  expect(await messageOf(expect(scenario(options, body)).not.toHold())).toMatch(/^This looks like a mistake/);
});

function forgetful() {
  let boots = 0;
  return sim.node('a', () => [{ peers: [] }][boots++].peers);
}

simTest.failing('a TypeError after a generated fault is a bug', options, () => void forgetful());

simTest.failing('so is one after a scripted fault', { runs: 1 }, async () => {
  sim.faults.crash(forgetful(), { duration: 5 });
  await sleep(10);
});

simTest.failing('so is one for some inputs', { input: fc.boolean(), seed: 1 }, (_, isEmpty) => {
  sim.node('a', () => [[]][Number(isEmpty)].length);
});

simTest.failing('so is one in a race', { seed: 1 }, () => {
  let session;
  sim.node('a', (node) => {
    node.handle('open', () => void (session = {}));
    node.handle('use', () => session.user);
  });
  return Promise.all(['open', 'use'].map((type) => sim.client(type).request('a', type, {})));
});

simTest.failing('so is one that the code throws on purpose', {}, () => {
  sim.node('a', () => {
    throw new TypeError('bad state');
  });
});

simTest.failing('an invariant that is violated is a bug', options, () => {
  const a = sim.node('a', (node) => (node.state = { count: 0 }));
  sim.invariant('has a count', () => a.state?.count === 0);
});
