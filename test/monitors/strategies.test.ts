import {
  actions,
  conditions,
  fc,
  filter,
  manglers,
  scenario,
  type SimEvent,
  strategies,
} from 'jest-faultline';
import type { Simulation } from 'jest-faultline';

const reordering = [
  ['random', strategies.random()],
  ['pct', strategies.pct({ depth: 3 })],
] as const;

const deliveries = (events: SimEvent[]) => events.filter(({ kind }) => kind === 'deliver');
const orderOf = (events: SimEvent[]) =>
  deliveries(events)
    .map(({ type }) => type)
    .join('');
const seeds = (count: number) => Array.from({ length: count }, (_, seed) => seed);

function threeAtOnce(sim: Simulation) {
  sim.node('b', () => undefined);
  sim.node('a', (node) => ['x', 'y', 'z'].forEach((type) => node.send('b', type)));
}

/** Messages that hop between three nodes, and timers that add more. */
function gossip(sim: Simulation) {
  const names = ['a', 'b', 'c'];
  for (const name of names) {
    sim.node(name, (node) => {
      node.on<number>(
        'hop',
        (left) => left > 0 && node.send(names[Math.floor(Math.random() * 3)], 'hop', left - 1),
      );
      node.broadcast('hop', 6);
      setTimeout(() => node.broadcast('hop', 3), 12);
    });
  }
}

/** Fails if the note from a to c is overtaken by a whole conversation between a and b. */
function overtaken(rounds: number) {
  return (sim: Simulation) => {
    sim.node('a', (node) => {
      node.send('c', 'note');
      node.send('b', 'ping', 1);
      node.on<number>('pong', (round) =>
        round < rounds ? node.send('b', 'ping', round + 1) : node.send('c', 'done'),
      );
    });
    sim.node('b', (node) => node.on('ping', (round) => node.send('a', 'pong', round)));
    sim.node('c', (node) => {
      node.on('note', () => (node.state = 'noted'));
      node.on('done', () => expect(node.state).toBe('noted'));
    });
  };
}

test('latency is what a scenario does with no strategy', async () => {
  const plain = await scenario({}, gossip).run({ seed: 3 });
  expect((await scenario({ strategy: strategies.latency() }, gossip).run({ seed: 3 })).digest).toBe(
    plain.digest,
  );
});

describe.each(reordering)('%s', (_, strategy) => {
  test('reaches every order of messages that have one latency', async () => {
    const subject = scenario({ strategy, latency: 5 }, threeAtOnce);
    const orders = new Set<string>();
    for (const seed of seeds(50)) orders.add(orderOf((await subject.run({ seed })).events));
    expect([...orders].sort()).toEqual(['xyz', 'xzy', 'yxz', 'yzx', 'zxy', 'zyx']);
  });

  test('is deterministic', () => expect(scenario({ strategy, runs: 10 }, gossip)).toBeDeterministic());

  test('delivers each message once, and never sooner than the network can', async () => {
    const subject = scenario({ strategy, latency: [4, 9] }, gossip);
    for (const seed of seeds(10)) {
      const { events } = await subject.run({ seed });
      const sent = events.filter(({ kind }) => kind === 'send').map(({ messageId }) => messageId);
      expect(
        deliveries(events)
          .map(({ messageId }) => messageId!)
          .sort((a, b) => a - b),
      ).toEqual(sent);
      const early = deliveries(events).filter(
        ({ from, to, time, cause }) => from !== to && time - events[cause!].time < 4,
      );
      expect(early).toEqual([]);
    }
  });

  test('has its choices written as faults that give the same deliveries with no strategy', async () => {
    const timeline = (events: SimEvent[]) =>
      deliveries(events)
        .map(({ time, messageId }) => [time, messageId])
        .join();
    const property = fc.asyncProperty(fc.nat(), async (seed) => {
      const { events } = await scenario({ strategy, latency: 3 }, gossip).run({ seed });
      const counts = new Map<string, number>();
      const faults = events.flatMap(({ kind, from = '', to = '', type = '', messageId, time }) => {
        if (kind !== 'send' || from === to) return [];
        const nth = counts.set(from + to, (counts.get(from + to) ?? 0) + 1).get(from + to)!;
        const delay = deliveries(events).find((event) => event.messageId === messageId)!.time - time - 3;
        return delay > 0 ? [{ kind: 'delayMessage' as const, from, to, type, nth, delay }] : [];
      });
      const again = await scenario({ latency: 3 }, gossip).run({ seed, faults });
      expect(timeline(again.events)).toBe(timeline(events));
    });
    await fc.assert(property, { seed: 1, numRuns: 20 });
  });

  test('shrinks to the one late message, and replays', async () => {
    const subject = scenario({ strategy, latency: 5 }, overtaken(1));
    const { failure } = await subject.check({ seed: 1, runs: 200 });
    expect(failure?.faults).toMatchObject([
      { kind: 'delayMessage', from: 'a', to: 'c', type: 'note', nth: 1 },
    ]);
    expect((await subject.run(failure!)).error?.message).toBe(failure!.error.message);
  });

  test('comes after filters and manglers', async () => {
    const subject = scenario({ strategy }, (sim) => {
      sim.faults.add(filter(conditions.messageSend('x'), actions.drop()));
      sim.faults.add(manglers.delay(500).ofType('y'));
      threeAtOnce(sim);
    });
    for (const seed of seeds(10)) expect(orderOf((await subject.run({ seed })).events)).toBe('zy');
  });
});

test('pct lets a long conversation overtake one message, which random hardly ever does', async () => {
  const failures = async (strategy: (typeof reordering)[number][1]) => {
    const subject = scenario({ strategy }, overtaken(10));
    let count = 0;
    for (const seed of seeds(40)) if (!(await subject.run({ seed })).passed) count++;
    return count;
  };
  // Two chains, so the note's is the lower in half of all runs.
  expect(await failures(strategies.pct({ depth: 1 }))).toBeGreaterThan(10);
  expect(await failures(strategies.random())).toBe(0);
});

test('maxDelay bounds how late a message is', async () => {
  const subject = scenario(
    { strategy: strategies.pct({ depth: 1, maxDelay: 30 }), latency: 5 },
    overtaken(10),
  );
  const arrivals = new Set<number>();
  for (const seed of seeds(20)) {
    arrivals.add(deliveries((await subject.run({ seed })).events).find(({ type }) => type === 'note')!.time);
  }
  expect([...arrivals].sort((a, b) => a - b)).toEqual([5, 35]);
});

test('after its duration, latency decides again', async () => {
  const subject = scenario({ strategy: strategies.random({ duration: 100 }), latency: 5 }, async (sim) => {
    sim.node('early', (node) => node.broadcast('-'));
    sim.node('other', () => undefined);
    await sim.clock.advance(200);
    threeAtOnce(sim);
  });
  for (const seed of seeds(10)) expect(orderOf((await subject.run({ seed })).events)).toBe('-xyz');
});

test('a scripted test can add one, and removing it frees what waits', async () => {
  sim.configure({ latency: 5 });
  const remove = sim.faults.add(strategies.pct(1));
  expect(() => sim.faults.add(strategies.random())).toThrow('has a delivery strategy already');
  threeAtOnce(sim);
  await sim.clock.advance(4);
  remove();
  await sim.clock.advance(1);
  expect(orderOf(sim.events)).toBe('xyz');
});

test.each<[() => unknown, string]>([
  [() => strategies.pct({ depth: 0 }), 'depth must be a whole number, 1 or more'],
  [() => strategies.pct(101), 'at most 100'],
  [() => strategies.pct({ dept: 2 } as never), 'Did you mean "depth"?'],
  [() => strategies.random({ maxDelay: -1 }), 'maxDelay must be'],
  [() => scenario({ strategy: 'pct' as never }, gossip), 'one of strategies.*()'],
])('misuse %# is refused', (misuse, message) => {
  expect(misuse).toThrow(message);
});
