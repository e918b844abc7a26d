import { faultSchedule, scenario, sim } from 'jest-faultline';
import { sleep } from '../support/helpers';
import { expectClearPass, expectDoubt } from './support';

const startBank = () => sim.node('bank', (node) => node.handle('charge', () => 1));
const failLate = async () => {
  await sleep(25_000);
  throw new Error('reached');
};

test.each([
  ['an async client', () => void sim.client('shop', failLate)],
  ['an async boot function', () => void sim.node('worker', failLate)],
  ['an async call of node.run', () => void sim.client('shop').run(failLate)],
])('%s gets to its end', async (_, body) => {
  expect((await scenario({}, body).run({ seed: 1 })).error?.message).toMatch('reached');
});

test('the 30 seconds count from the end of the faults', async () => {
  const faults = [{ kind: 'crash', at: 1, node: 'worker', duration: 40_000 }] as const;
  const { error, time } = await scenario({ faults }, () => void sim.node('worker', failLate)).run({
    seed: 1,
  });

  expect(error?.message).toMatch('reached');
  expect(time).toBe(65_001);
});

test('a run ends as soon as its async work has', async () => {
  const { time } = await scenario({}, () => void sim.client('shop', () => sleep(4_000))).run({ seed: 1 });

  expect(time).toBe(4_000);
});

test.failing("a scripted test waits for its client's expect too", () => {
  sim.client('shop', failLate);
});

test.each([0, 100, 45_000])('a load loop with pauses of %d ms passes', (pause) =>
  expectClearPass({ runs: 2, latency: 50 }, () => {
    startBank();
    const loop = async (node) => {
      for (;;) await node.request('bank', 'charge').then(() => pause && sleep(pause));
    };
    sim.client('load', (node) => void loop(node));
  }),
);

test('a server may wait for its next job for good', () =>
  expectClearPass({ runs: 2 }, () => void sim.node('worker', () => new Promise(() => {}))));

test('a client that hangs on a lost reply is told, and shrunk to one fault', async () => {
  const body = () => {
    startBank();
    sim.client('shop', async (node) => {
      setInterval(() => node.send('bank', 'beat'), 1_000);
      await node.request('bank', 'charge');
    });
  };
  const words = /Client "shop" never finished: its request "charge" to "bank" at 0 ms has no answer/;

  expect((await expectDoubt({ faults: faultSchedule() }, body, words)).faults).toHaveLength(1);
});

test('a client that waits on a promise that nobody settles is told', () =>
  expectDoubt(
    { runs: 2 },
    () => void sim.client('shop', () => sleep(70).then(() => new Promise(() => {}))),
    /Client "shop" never finished: it has done nothing since 70 ms/,
  ));

test('a client that exits with an error is told', () =>
  expectDoubt(
    { runs: 2 },
    () => void sim.client('shop', () => sleep(5).then(() => process.exit(1))),
    /Client "shop" gave up with process\.exit\(1\)/,
  ));

test.each([
  ['alone', () => void sim.until(() => false), /sim\.until\(\) was still waiting/],
  [
    'in a helper',
    () => void (async () => await sim.until(() => false))(),
    /sim\.until\(\) was still waiting/,
  ],
  ['on the clock', () => void sim.clock.advance(60_000), /A wait, such as .* was still waiting/],
])('a wait that lacks its await is told: %s', (_, body, words) => expectDoubt({ runs: 2 }, body, words));

test('a wait that lost a race is no mistake', () =>
  expectClearPass({ runs: 2 }, () => Promise.race([sim.until(() => false), sleep(10)])));
