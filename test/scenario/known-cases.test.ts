// The cases that a search didn't just generate: shrunk ones, examples, and the last failure.

import { faultSchedule, fc, scenario, sim } from 'jest-faultline';
import '../recording/support';
import { Project } from '../support/project';

test('examples take what check() returned, as it is', async () => {
  const body = (_, size: number) => expect(size).toBeLessThan(20);
  const { failure } = await scenario({ input: fc.nat(50) }, body).check({ seed: 1 });

  const pinned = await scenario({ input: fc.nat(5), examples: [failure] }, body).check();

  expect(pinned.failure.report).toMatch(/one of the scenario's examples[^]*Input: 20/);
});

test('no run sees what another did to a class instance in its input', async () => {
  class Job {
    isTaken = false;
    constructor(readonly size: number) {}
  }
  const options = {
    faults: faultSchedule({ duration: 50 }),
    input: fc.nat(100).map((size) => new Job(size)),
  };
  const takeUpTo = (most: number) => (_, job: Job) => {
    for (const name of ['a', 'b'])
      sim.node(name, (node) => void setTimeout(() => node.broadcast('hello'), 10));
    expect(!job.isTaken && job.size <= most).toBe(true);
    job.isTaken = true;
  };

  expect(await scenario(options, takeUpTo(100)).check({ seed: 1 })).toMatchObject({ passed: true });
  const { failure } = await scenario(options, takeUpTo(89)).check({ seed: 1 });
  expect(failure.report).toContain('Input: Job { size: 90, isTaken: false }');
});

test("shrinking doesn't move a user's own faults to an earlier time", async () => {
  const faults = [{ kind: 'crash', at: 2_000, node: 'a', duration: 1 } as const];
  const { failure } = await scenario({ faults, input: fc.nat() }, () => {
    const node = sim.node('a', () => {});
    sim.invariant('up', () => node.isUp);
  }).check({ seed: 1 });

  expect(failure.faults).toMatchObject(faults);
});

test("no shrunk fault strikes after the schedule's duration", async () => {
  // The order goes out at 500 ms, when faults are over, unless a lost hello brings it forward.
  const hasty = scenario({ faults: faultSchedule({ kinds: ['dropMessage'], duration: 100 }) }, async () => {
    const heard = new Set();
    sim.node('b', (node) => ['hello', 'order'].forEach((type) => node.on(type, () => heard.add(type))));
    const a = sim.node('a', (node) => node.send('b', 'hello'));
    await sim.clock.advance(20);
    if (heard.has('hello')) await sim.clock.advance(480);
    a.send('b', 'order');
    await sim.clock.advance(20);
    expect(heard).toContain('order');
  });

  const { failure } = await hasty.check({ seed: 1, runs: 500 });

  expect(failure.faults.filter(({ kind }) => kind !== 'none')).toHaveLength(2);
});

const SEEDS = process.env.LONG_TESTS ? [1, 2, 3] : [1];

const CHANGES = `
const { faultSchedule, fc, simTest, strategies } = require('jest-faultline');
const isLater = process.env.LATER === '1';
const either = (before, after) => (isLater ? after : before);
const crash = { kind: 'crash', at: 10, node: 'a', duration: 5 };

const cluster = (isSound) => (sim) => {
  const nodes = ['a', 'b', 'c'].map((name) => sim.node(name, (node) => {
    let beats = 0;
    setInterval(() => { node.broadcast('beat'); node.state = { role: beats++ % 2 ? 'x' : 'y' }; }, 100);
  }));
  sim.invariant('sound', () => isSound(nodes, sim));
};
const majority = cluster((nodes) => nodes.filter(({ isUp }) => isUp).length >= 2);
const under = (name, change, body) => {
  for (const seed of [${SEEDS}]) {
    const faults = faultSchedule({ kinds: ['crash', 'loss'], duration: 1_000, ...either({}, change) });
    simTest(name + seed, { seed, runs: either(200, 3), faults }, body);
  }
};
under('maxDown', { maxDown: 1 }, majority);
under('maxFaults', { maxFaults: 1 }, majority);
under('nodes', { nodes: ['a'] }, majority);
under('kinds', { kinds: ['loss'] }, majority);
under('duration', { duration: 500 }, cluster((nodes, sim) => sim.clock.now() < 600 || nodes[0].isUp));
simTest('list', { faults: either([crash], []) }, cluster(([a]) => a.isUp));
simTest('input', { seed: 1, input: either(fc.nat(1e6), fc.nat(1e6).filter((n) => n !== 1_000)) }, (sim, n) => {
  expect(either(n >= 1_000, n === 1_000)).toBe(false);
});
simTest('strategy', { seed: 1, latency: 5, strategy: either(strategies.random(), undefined) }, (sim) => {
  let last = 0;
  sim.node('b', (node) => node.on('n', (n) => expect(n).toBe(++last)));
  sim.node('a', (node) => [1, 2, 3].forEach((n) => node.send('b', 'n', n)));
});
simTest('a body that counts on its fixed fault', { faults: [crash] }, async (sim) => {
  let boots = 0;
  sim.node('a', () => void boots++);
  await sim.clock.advance(100);
  expect(boots).toBe(either(3, 2));
});

under('unchanged', {}, majority);
simTest('unchanged list', { faults: [crash] }, cluster(([a]) => a.isUp));
simTest('unchanged strategy', { faults: faultSchedule(), strategy: strategies.random() }, (sim) => {
  let last = 0;
  sim.node('b', (node) => node.on('n', (n) => { expect(n).toBeGreaterThanOrEqual(last); last = n; }));
  sim.node('a', (node) => [1, 2, 3].forEach((n) => node.send('b', 'n', n)));
});
`;

test('the last failure is tried again only if the scenario still allows it', async () => {
  const project = new Project({ 'changes.test.js': CHANGES });

  const before = await project.results();
  const { messages } = await project.results([], { LATER: '1' });

  for (const [title, message] of Object.entries(before.messages)) {
    expect([title, message]).toEqual([title, expect.stringContaining('Failed on run')]);
    const expected = title.startsWith('unchanged') ? expect.stringContaining('Failed again on the last') : '';
    expect([title, messages[title]]).toEqual([title, expected]);
  }
  expect(Object.keys(messages)).toHaveLength(6 * SEEDS.length + 6);
});
