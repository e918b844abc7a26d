import { scenario, sim } from 'jest-faultline';

test('events say what happened, where, when and why', async () => {
  sim.configure({ latency: 4 });
  sim.node('b', (node) => node.on('ping', (n) => node.log('got %d', n)));
  sim.node('a', (node) => setTimeout(() => node.send('b', 'ping', 7), 10));
  await sim.clock.advance(100);

  expect(sim.events).toMatchObject([
    { seq: 0, time: 0, kind: 'boot', node: 'b' },
    { seq: 1, time: 0, kind: 'boot', node: 'a' },
    { seq: 2, time: 10, kind: 'timer', node: 'a', cause: 1 },
    { seq: 3, time: 10, kind: 'send', from: 'a', to: 'b', type: 'ping', payload: 7, cause: 2 },
    { seq: 4, time: 14, kind: 'deliver', node: 'b', cause: 3 },
    { seq: 5, time: 14, kind: 'log', detail: 'got 7', cause: 4 },
  ]);
});

test('a state that changes in place is recorded as it was then', async () => {
  sim.node('a', (node) => {
    node.state = { count: 0 };
    setInterval(() => node.state.count++, 10);
  });
  await sim.clock.advance(20);

  const states = sim.events.filter(({ kind }) => kind === 'state');
  expect(states.map(({ payload }) => payload)).toEqual([{ count: 0 }, { count: 1 }, { count: 2 }]);
});

test('a long run keeps its latest events, and says how many are gone', () => {
  const a = sim.node('a', () => {});
  for (let i = 1; i < 100_010; i++) a.emit('step', i);
  const { events } = sim;

  expect(events).toHaveLength(100_001);
  expect(events[0]).toMatchObject({ kind: 'omitted', payload: 10 });
  expect([events[1].seq, events.at(-1).seq, events.at(-1).payload]).toEqual([10, 100_009, 100_009]);
});

test('the digest changes with a time, a node, a type or a payload', async () => {
  const digestOf = async ({ at = 1, to = 'b', type = 't', payload = { deep: [1] } }) => {
    const body = () => {
      for (const name of ['b', 'c']) sim.node(name, () => {});
      sim.node('a', (node) => setTimeout(() => node.send(to, type, payload), at));
    };
    return (await scenario({ latency: 1 }, body).run({ seed: 1 })).digest;
  };
  const changes = [
    {},
    {},
    { at: 2 },
    { to: 'c' },
    { type: 'u' },
    { payload: { deep: [2] } },
    { payload: { deep: ['1'] } },
  ];

  const digests = await Promise.all(changes.map(digestOf));

  expect(digests[0]).toBe(digests[1]);
  expect(new Set(digests).size).toBe(changes.length - 1);
});
