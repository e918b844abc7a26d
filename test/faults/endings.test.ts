import { faultSchedule, scenario, sim } from 'jest-faultline';

test('a skew with a duration ends, and the latest one in force sets the clock', async () => {
  const node = sim.node('a', () => {});
  sim.faults.add({ kind: 'clockSkew', at: 10, node: 'a', offset: 1, duration: 40 });
  sim.faults.add({ kind: 'clockSkew', at: 20, node: 'a', offset: 2, duration: 10 });
  sim.faults.add({ kind: 'clockSkew', at: 40, node: 'a', offset: 3, duration: 20 });
  const offsets = [];

  await sim.clock.advance(5);
  for (let i = 0; i < 6; i++) {
    await sim.clock.advance(10);
    offsets.push(node.run(Date.now) - Date.now());
  }

  expect(offsets).toEqual([1, 2, 1, 3, 3, 0]);
});

test.each([{}, { kinds: ['clockSkew'] }, { kinds: ['crash', 'pause'], maxFaults: 30 }] as const)(
  'once a schedule of %j is over, each node is up, on time and heard exactly once',
  async (options) => {
    const healed = scenario({ faults: faultSchedule({ ...options, duration: 200 }) }, async () => {
      const heard = [];
      const nodes = ['a', 'b', 'c'].map((name) =>
        sim.node(name, (node) => {
          setInterval(() => node.broadcast('beat'), 50);
          node.on('time', (time) => heard.push(time));
        }),
      );
      await sim.clock.advance(201);
      const now = Date.now();
      for (const node of nodes) node.run(() => node.broadcast('time', Date.now()));
      await sim.clock.advance(11);
      expect(heard).toEqual(Array(6).fill(now));
    });

    expect((await healed.check({ seed: 1, runs: 150 })).failure?.report).toBeUndefined();
  },
);
