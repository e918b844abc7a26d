import { sim } from 'jest-faultline';

/** A node that notes when it handles each "ping". */
function listener(name, options?) {
  const times = [];
  sim.node(name, (node) => node.on('ping', () => times.push(sim.clock.now())), options);
  return times;
}

beforeEach(() => sim.configure({ latency: 10 }));

test('each node ticks at its own pace, 500 ms by default', async () => {
  const ticks = { usual: [], quick: [] };
  const boot = (node) => node.onTick(() => ticks[node.name].push(sim.clock.now()));
  sim.node('usual', boot);
  sim.node('quick', boot, { delays: { tick: 400 } });
  await sim.clock.advance(1_200);
  expect(ticks).toEqual({ usual: [500, 1_000], quick: [400, 800, 1_200] });
});

test("a link delay slows what its node sends to others, but not to itself, nor others' messages", async () => {
  const [atSlow, atOther] = [listener('slow', { delays: { link: 100 } }), listener('other')];
  for (const node of sim.nodes) for (const to of ['slow', 'other']) node.send(to, 'ping');
  await sim.clock.advance(1_000);
  expect({ atSlow, atOther }).toEqual({ atSlow: [0, 10], atOther: [0, 100] });
});

test.each([
  [{ processing: 20 }, [30, 50, 70]],
  [{ ready: 50 }, [10, 60, 110]],
  [{ processing: 20, ready: 50 }, [30, 100, 170]],
])('with the delays %j a node handles one message at a time', async (delays, expected) => {
  const times = listener('a', { delays });
  const client = sim.client('client');
  for (let i = 0; i < 3; i++) client.send('a', 'ping');
  await sim.clock.advance(1_000);
  expect(times).toEqual(expected);
});

test('a crash loses the messages that wait for a busy node, and its backlog with them', async () => {
  const times = listener('a', { delays: { processing: 100 } });
  const client = sim.client('client');
  for (let i = 0; i < 5; i++) client.send('a', 'ping');
  await sim.clock.advance(150);
  sim.faults.restart('a');
  client.send('a', 'ping');
  await sim.clock.advance(1_000);
  expect(times).toEqual([110, 260]);
  expect(sim.events.filter(({ kind }) => kind === 'drop')).toHaveLength(4);
});

test('a late starter is down until its time, and misses what came before', async () => {
  const times = listener('late', { startAfter: 300 });
  const client = sim.client('client');
  client.send('late', 'ping');
  await sim.clock.advance(299);
  expect(sim.nodes[0].isUp).toBe(false);
  client.send('late', 'ping');
  await sim.clock.advance(100);
  expect(times).toEqual([309]);
});

test('a wait counts from the late start, and a crash before it does not bring it forward', async () => {
  const late = sim.node('late', (node) => (node.state = 'up'), { startAfter: 60_000 });
  sim.faults.crash(late, { duration: 10 });
  await expect(late).toReachStateEventually('up', { within: 1 });
  expect(sim.clock.now()).toBe(60_000);
});

test('wrong delays are refused', () => {
  expect(() => listener('a', { delays: { tik: 1 } })).toThrow('Did you mean "tick"?');
  expect(() => listener('a', { delays: { link: [5, 1] } })).toThrow('delays.link must be');
  expect(() => listener('a', { startAfter: -1 })).toThrow('startAfter must be');
});
