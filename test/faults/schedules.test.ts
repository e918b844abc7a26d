import { scenario, sim } from 'jest-faultline';
import { underFaults } from './chatter';

/** `a` pings `b` at 0, 100, 200 … ms, with the ping's number. */
const pings = (count) => async (a) => {
  for (let n = 1; n <= count; n++) {
    a.send('b', 'ping', n);
    await sim.clock.advance(100);
  }
};
const timesOf = (events, kind) => events.filter((event) => event.kind === kind).map(({ time }) => time);
const ONE = { from: 'a', to: 'b', type: 'ping', nth: 2 };

test.each([
  [{ kind: 'crash', at: 50, node: 'b', duration: 100 }, ['10 a→b 1', '210 a→b 3']],
  [{ kind: 'crash', at: 50, node: 'b' }, ['10 a→b 1']],
  [{ kind: 'crash', at: 105, node: 'a', duration: 1 }, ['10 a→b 1', '110 a→b 2', '210 a→b 3']],
  [{ kind: 'crash', at: 50, node: 4, duration: 100 }, ['10 a→b 1', '210 a→b 3']],
  [{ kind: 'pause', at: 50, node: 'b', duration: 200 }, ['10 a→b 1', '250 a→b 2', '250 a→b 3']],
  [{ kind: 'partition', at: 105, groups: [['a'], ['b']], duration: 50 }, ['10 a→b 1', '210 a→b 3']],
  [{ kind: 'partition', at: 50, groups: [['a'], ['b']], oneWay: true }, ['10 a→b 1']],
  [
    { kind: 'partition', at: 50, groups: [['b'], ['a']], oneWay: true },
    ['10 a→b 1', '110 a→b 2', '210 a→b 3'],
  ],
  [{ kind: 'loss', at: 100, duration: 100, probability: 1 }, ['10 a→b 1', '210 a→b 3']],
  [
    { kind: 'duplicate', at: 200, probability: 1, maxDelay: 0 },
    ['10 a→b 1', '110 a→b 2', '210 a→b 3', '210 a→b 3'],
  ],
  [{ kind: 'delay', at: 200, probability: 1, maxDelay: 1 }, ['10 a→b 1', '110 a→b 2', '211 a→b 3']],
  [{ kind: 'dropMessage', ...ONE }, ['10 a→b 1', '210 a→b 3']],
  [{ kind: 'duplicateMessage', ...ONE, delay: 5 }, ['10 a→b 1', '110 a→b 2', '115 a→b 2', '210 a→b 3']],
  [{ kind: 'delayMessage', ...ONE, delay: 5_000 }, ['10 a→b 1', '210 a→b 3', '5110 a→b 2']],
])('%j', async (fault, expected) => {
  expect((await underFaults([fault], pings(3))).heard).toEqual(expected);
});

test.each([{ type: 'pong' }, { from: 'b' }])('a loss of %j leaves other messages alone', (only) =>
  expect(underFaults([{ kind: 'loss', at: 0, probability: 1, ...only }], pings(3))).rejects.toThrow(
    'never took effect',
  ),
);

test('nth counts within a type, and "*" across types', async () => {
  const script = (a) => ['pong', 'ping', 'ping'].forEach((type, i) => a.send('b', type, i));

  expect((await underFaults([{ kind: 'dropMessage', ...ONE }], script)).heard).toEqual([
    '10 a→b 0',
    '10 a→b 1',
  ]);
  expect((await underFaults([{ kind: 'dropMessage', ...ONE, type: '*' }], script)).heard).toEqual([
    '10 a→b 0',
    '10 a→b 2',
  ]);
});

test('a node is back when the last of its overlapping crashes is over', async () => {
  const crash = (at) => ({ kind: 'crash', at, node: 'b', duration: 100 });

  const { events } = await underFaults([crash(10), crash(60)], () => {});

  expect([timesOf(events, 'crash'), timesOf(events, 'restart')]).toEqual([[10], [160]]);
});

test("clock skew moves one node's wall clock, outlasts a crash, and leaves timers alone", async () => {
  const faults = [
    { kind: 'clockSkew', at: 5, node: 'a', offset: -3_000 },
    { kind: 'crash', at: 6, node: 'a', duration: 1 },
  ];
  let seen;

  await underFaults(faults, async (a, b) => {
    await sim.clock.advance(10);
    await a.run(() => new Promise((resolve) => setTimeout(resolve, 20)));
    seen = [a.run(Date.now) - b.run(Date.now), sim.clock.now()];
  });

  expect(seen).toEqual([-3_000, 30]);
});

test.each([0.02, 0.3, 0.9])(
  'a probability of %d is met within four standard deviations',
  async (probability) => {
    const sent = 4_000;
    const flood = (a) => Array.from({ length: sent }, () => a.send('b', 'ping'));

    const { heard } = await underFaults([{ kind: 'loss', at: 0, probability }], flood);

    const deviation = Math.sqrt(sent * probability * (1 - probability));
    expect(Math.abs(sent - heard.length - sent * probability)).toBeLessThan(4 * deviation);
  },
);

test("one link's dice don't depend on another's traffic", async () => {
  const faults = [{ kind: 'loss', at: 0, probability: 0.5 }];
  const talk = (peers) => (a) => {
    for (let n = 0; n < 50; n++) for (const peer of peers) a.send(peer, 'ping', n);
  };

  const [alone, crowded] = [
    await underFaults(faults, talk(['b'])),
    await underFaults(faults, talk(['c', 'b'])),
  ];

  expect(crowded.heard.filter((line) => line.includes('→b'))).toEqual(alone.heard);
});

test.each([
  [{ kind: 'crsh', at: 0, node: 'a' }, /Unknown fault kind.*crsh.*crash/],
  [{ kind: 'crash', at: 0, node: 'a', durration: 5 }, /durration.*duration/],
  [{ kind: 'crash', at: -1, node: 'a' }, /"at" of a crash fault must be/],
  [{ kind: 'pause', at: 0, node: 'a', duration: NaN }, /"duration" of a pause fault must be.*NaN/],
  [{ kind: 'loss', at: 0, probability: 10 }, /"probability" of a loss fault must be.*0.*1.*10/],
  [{ kind: 'partition', at: 0, groups: ['a', 'b'] }, /list of lists/],
  [{ kind: 'dropMessage', ...ONE, nth: 0 }, /"nth" of a dropMessage fault/],
  ['crash', /A fault must be an object/],
])('%j is refused when the scenario is declared', (fault, message) => {
  expect(() => scenario({ faults: [fault] }, () => {})).toThrow(message);
});

test('a node that the run never declares is refused', async () => {
  await expect(underFaults([{ kind: 'dropMessage', ...ONE, to: 'bb' }], pings(1))).rejects.toThrow(
    /Unknown node.*bb/,
  );
});
