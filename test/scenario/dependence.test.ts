// A failure that earlier runs caused must be told from a bug, and a bug must never be taken for one.

import { faultSchedule, fc, type Node, scenario, sim } from 'jest-faultline';
import '../recording/support';

const DEPENDS = 'This failure depends on earlier runs';
const faults = faultSchedule({ duration: 200 });

/** `a` pings `b` five times. */
async function ping(onPing: (node: Node) => void = () => {}) {
  const b = sim.node('b', (node) => node.on('ping', () => onPing(node)));
  const a = sim.node('a', () => {});
  for (let i = 0; i < 5; i++) {
    if (a.isUp) a.send('b', 'ping', i);
    await sim.clock.advance(40);
  }
  return b;
}

async function reportOf(options, body) {
  return (await scenario(options, body).check({ seed: 1 })).failure.report;
}

test('a shared mock is named as the likely cause, with the cure and without a pin', async () => {
  const mock = jest.fn();
  const report = await reportOf({ faults }, () => {
    mock();
    expect(mock).toHaveBeenCalledTimes(1);
  });

  expect(report).toMatch(
    /depends on earlier runs[^]*a case that had passed failed[^]*inside the scenario's body/,
  );
  expect(report).toMatch(/^Replay: (?!.*FAULTLINE_REPLAY).* --seed=/m);
  expect(report).not.toContain('Pin:');
});

test('a failure that comes only once', async () => {
  let runs = 0;

  expect(await reportOf({}, () => expect(++runs).not.toBe(5))).toMatch(
    /depends on earlier[^]*this case passed/,
  );
});

test('a Map at file level', async () => {
  const orders = new Map();
  const report = await reportOf({ input: fc.nat(20) }, (_, id) => {
    expect(orders.has(id)).toBe(false);
    orders.set(id, true);
  });

  expect(report).toContain(DEPENDS);
});

test('state that leaks only under one kind of fault', async () => {
  let reboots = 0;
  const report = await reportOf(
    { faults: faultSchedule({ kinds: ['crash', 'loss'], duration: 200, maxFaults: 1 }), runs: 500 },
    async () => {
      let boots = 0;
      sim.node('c', () => void (++boots > 1 && expect(++reboots).toBeLessThan(3)));
      await ping();
    },
  );

  expect(report).toContain(DEPENDS);
});

test('a real bug is not shrunk to nothing by a counter that runs over while it shrinks', async () => {
  let runsSinceBug = 0;
  const { failure } = await scenario({ input: fc.nat(1e9), examples: [{ seed: 1, input: 0 }] }, (_, size) => {
    if (size > 5e8 || runsSinceBug > 0) runsSinceBug++;
    expect(size > 5e8 || runsSinceBug > 6).toBe(false);
  }).check({ seed: 1 });

  expect(failure.report).toContain(DEPENDS);
  expect(failure.input).toBeGreaterThan(5e8);
});

test('an example that fails because of the one before it', async () => {
  let runs = 0;

  expect(await reportOf({ examples: [{ seed: 1 }, { seed: 2 }] }, () => expect(++runs).toBe(1))).toContain(
    DEPENDS,
  );
});

test('a counter that only shows in messages casts doubt, and the failure is still shrunk', async () => {
  let id = 0;
  const report = await reportOf({ input: fc.nat(100) }, (_, size) => {
    sim.node('a', (node) => node.send('a', 'request', id++));
    expect(size).toBeLessThan(50);
  });

  expect(report).toMatch(/may depend on earlier runs[^]*Input: 50\n[^]*Pin:/);
});

test('such a failure is not the bug that .not hopes for', async () => {
  let runs = 0;
  const leaky = scenario({}, () => expect(++runs).toBe(1));

  await expect(expect(leaky).not.toHold()).rejects.toThrow(DEPENDS);
});

test('a sound scenario never gets the remark, even if it changes its input', async () => {
  class Quota {
    left = 6;
  }
  const doubled = scenario({ faults }, async () => {
    let pings = 0;
    await ping(() => expect(++pings).toBeLessThan(7));
  });
  const spent = scenario({ input: fc.nat(100).map((size) => ({ size, quota: new Quota() })) }, (_, input) => {
    sim.node('a', (node) => (node.state = input.quota.left--));
    expect(input.size).toBeLessThan(90);
  });

  for (let seed = 1; seed <= (process.env.LONG_TESTS ? 8 : 2); seed++) {
    for (const sound of [doubled, spent])
      expect((await sound.check({ seed, runs: 500 })).failure.report).not.toContain('earlier runs');
  }
});
