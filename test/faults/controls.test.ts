import { sim } from 'jest-faultline';
import { listeners, openLinks } from './chatter';

const ALL = 'ab ac ba bc ca cb';

test.each([
  [[[['a'], ['b', 'c']]], 'bc cb'],
  [[[['a']]], 'bc cb'],
  [[[['a'], ['b']]], 'ac bc ca cb'],
  [[[['a'], ['b', 'c']], { oneWay: true }], 'ba bc ca cb'],
])('partition(...%j) leaves %s, until heal', async (args, links) => {
  const cluster = listeners();

  sim.faults.partition(...args);
  expect(await openLinks(cluster)).toBe(links);

  sim.faults.heal();
  expect(await openLinks(cluster)).toBe(ALL);
});

test('a flow map says who may send to whom, until the next or heal', async () => {
  const cluster = listeners();

  sim.faults.flowMap({ a: ['b'], b: [] });
  expect(await openLinks(cluster)).toBe('ab ca cb');

  sim.faults.flowMap({ c: ['a'] });
  expect(await openLinks(cluster)).toBe('ab ac ba bc ca');

  sim.faults.heal();
  expect(await openLinks(cluster)).toBe(ALL);
});

test('held messages are in view, and go on in order when released', async () => {
  const { heard, nodes } = listeners();
  sim.faults.hold('a', 'b');
  for (const n of [1, 2]) nodes[0].broadcast('ping', n);
  expect(sim.faults.inFlight('a', 'c')).toMatchObject([{ arrivesAt: 10 }, { arrivesAt: 10 }]);

  await sim.clock.advance(500);
  expect(sim.faults.inFlight()).toEqual(
    [1, 2].map((payload) => ({ from: 'a', to: 'b', type: 'ping', payload, sentAt: 0, isHeld: true })),
  );

  sim.faults.release('a', 'b');
  await sim.clock.advance(10);
  expect(heard).toEqual(['10 a→c 1', '10 a→c 2', '510 a→b 1', '510 a→b 2']);
  expect(sim.faults.inFlight()).toEqual([]);
});

test("a paused node's timers wait for resume, and it keeps its memory", async () => {
  const node = sim.node('a', (self) => {
    self.state = [];
    for (const delay of [20, 10]) setTimeout(() => self.state.push([delay, sim.clock.now()]), delay);
  });

  sim.faults.pause(node);
  await sim.clock.advance(100);
  expect([node.isUp, node.state]).toEqual([true, []]);

  sim.faults.resume(node);
  await sim.clock.advance(0);
  expect(node.state).toEqual([
    [10, 100],
    [20, 100],
  ]);
});

test('restart boots a node again, whether it is down or up', async () => {
  let boots = 0;
  const node = sim.node('a', () => boots++);

  sim.faults.crash(node, { duration: 1_000 });
  sim.faults.restart(node);
  sim.faults.restart(node);
  await sim.clock.advance(2_000);

  expect([boots, node.isUp]).toEqual([3, true]);
});

test('a fault that was added can be called off, or ended early', async () => {
  const { nodes } = listeners();
  const [callOff, endEarly] = [
    sim.faults.add({ kind: 'crash', at: 50, node: 'a' }),
    sim.faults.add({ kind: 'crash', at: 50, node: 'b' }),
  ];

  callOff();
  await sim.clock.advance(100);
  expect(nodes.map(({ isUp }) => isUp)).toEqual([true, false, true]);

  endEarly();
  expect(nodes[1].isUp).toBe(true);
});

test('inject works on a plain node, and counts from the injection', async () => {
  const cluster = listeners();
  await sim.clock.advance(5_000);
  sim.faults.inject('a', 'temporaryFailure');
  sim.faults.inject('b', 'messageLoss', { lossPercentage: 100 });

  await sim.clock.advance(1_999);
  expect(cluster.nodes[0].isUp).toBe(false);
  await sim.clock.advance(1);
  expect(await openLinks(cluster)).toBe('ac ba bc ca');
});

test.each([
  [() => sim.faults.crash('z'), /Unknown node "z"/],
  [() => sim.faults.crash('a', { for: 5 }), /Unknown option.*for/],
  [() => sim.faults.pause('a', { duration: -5 }), /"duration" of a pause fault/],
  [() => sim.faults.inject('a', 'meltdown'), "Invalid fault type: 'meltdown'"],
  [() => sim.faults.inject('a', 'messageLoss', { lossPercentage: 101 }), /0 to 100/],
  [() => sim.faults.flowMap({ a: 'b' }), /a list of nodes/],
  [() => sim.faults.hold('a', 'z'), /Unknown node "z"/],
])('%s is refused', (misuse, message) => {
  listeners();
  expect(misuse).toThrow(message);
});
