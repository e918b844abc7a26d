// What the guided search finds, and that it keeps to what its schedule allows.

import { type Fault, faultSchedule, fc, type Node, scenario, sim } from 'jest-faultline';
import { sleep } from '../support/helpers';

const SEEDS = [1, 2, 3, 4, 5];

/** Three servers pass a role round, write to their disks and answer a client. */
function busyCluster() {
  const names = ['a', 'b', 'c'];
  const servers = names.map((name, i) =>
    sim.node(name, (node) => {
      node.handle('put', async (value) => {
        await node.disk.append('log', value);
        node.broadcast('copy', value);
      });
      node.on('lead', () => {
        node.state = { role: 'leader' };
        setTimeout(() => {
          node.state = { role: 'follower' };
          node.send(names[(i + 1) % 3], 'lead');
        }, 50);
      });
    }),
  );
  const client = sim.client('client', async (node) => {
    node.send('a', 'lead');
    for (let n = 0; n < 10; n++) await node.request(names[n % 3], 'put', n, { timeout: 40 }).catch(() => {});
  });
  return { servers, client };
}

describe('every run of a search keeps to', () => {
  const RUNS = process.env.LONG_TESTS ? 300 : 100;
  const search = (options, check) =>
    scenario({ faults: faultSchedule({ duration: 500, ...options }), runs: RUNS, seed: 1 }, async () => {
      check(busyCluster());
      await sim.clock.advance(700);
    }).check();
  const eventsOf = (...kinds) => sim.events.filter(({ kind }) => kinds.includes(kind));

  test.each([0, 1, 2])('maxDown: %d', async (maxDown) => {
    const result = await search({ kinds: ['crash', 'partition'], maxDown }, ({ servers }) => {
      const down = () => servers.filter(({ isUp }) => !isUp).length;
      sim.invariant('few are down', () => down() <= maxDown);
      sim.sometimes('that many are down', () => down() === maxDown);
    });
    expect(result.failure).toBeUndefined();
  });

  test('kinds', async () => {
    const { faultCounts } = await search({ kinds: ['pause', 'duplicate'] }, () => {});
    expect(Object.keys(faultCounts).sort()).toEqual(['duplicateMessage', 'pause']);
  });

  test('maxFaults and duration, and spares clients', async () => {
    const result = await search({ kinds: ['crash', 'pause', 'partition'], maxFaults: 2 }, () =>
      setTimeout(() => {
        const begun = eventsOf('crash', 'pause', 'partition');
        expect(begun.length).toBeLessThanOrEqual(2);
        expect(begun.map(({ node }) => node)).not.toContain('client');
        expect(eventsOf('restart', 'resume', 'heal').filter(({ time }) => time > 500)).toEqual([]);
        sim.sometimes('both are used', begun.length === 2);
      }, 600),
    );
    expect(result.failure).toBeUndefined();
  });

  test('nodes', async () => {
    const result = await search({ nodes: ['b'] }, () =>
      setTimeout(() => {
        for (const { node } of eventsOf('crash', 'pause')) expect(node).toBe('b');
        for (const { from, to } of eventsOf('drop', 'delay', 'duplicate')) expect([from, to]).toContain('b');
      }, 600),
    );
    expect(result.failure).toBeUndefined();
    expect(Object.keys(result.faultCounts).length).toBeGreaterThan(5);
  });
});

test('a run that was struck as it went repeats from its list of faults', async () => {
  // Each fault costs hundreds of vain attempts to shrink it.
  const faults = faultSchedule({ duration: 500, ...(!process.env.LONG_TESTS && { maxFaults: 2 }) });
  for (const seed of process.env.LONG_TESTS ? SEEDS : [1]) {
    // It fails late in the search, and only with exactly this run's events, so nothing can be shrunk.
    let runs = 0;
    let doomed: string | undefined;
    const marked = scenario({ faults, runs: 100 }, async () => {
      busyCluster();
      await sim.clock.advance(700);
      if (++runs >= 30 && sim.events.some(({ kind }) => kind === 'crash')) doomed ??= sim.digest;
      expect(sim.digest).not.toBe(doomed);
    });

    const { failure } = await marked.check({ seed });

    expect((await marked.run(failure)).passed).toBe(false);
  }
});

describe('with all kinds of fault, each seed finds and shrinks', () => {
  /** Most seeds must find it within the default number of runs, and an unlucky one may take longer. */
  async function shrunkFaults(body): Promise<Fault[][]> {
    const subject = scenario({ faults: faultSchedule(), runs: 1_000 }, body);
    const results = [];
    for (const seed of SEEDS) results.push(await subject.check({ seed }));
    expect(results.filter(({ runs }) => runs <= 100).length).toBeGreaterThan(SEEDS.length / 2);
    return results.map(({ failure }) => failure?.faults);
  }
  const oneCrashEach = SEEDS.map(() => [expect.objectContaining({ kind: 'crash', node: 'server' })]);

  test('an answer that is 1 ms ahead of its sync, once in 4 s', async () => {
    const body = async () => {
      const start = (node: Node) =>
        node.handle('put', () => void node.disk.write('value', 1).then(() => node.disk.sync()));
      const server = sim.node('server', start, { delays: { persist: 1 } });
      await sleep(Math.random() * 4_000);
      const put = sim.client('client').request('server', 'put', null, { timeout: 100 });
      if (await put.catch(() => 'lost')) return;
      await sim.clock.advance(6_000);
      expect(await server.disk.read('value')).toBe(1);
    };

    expect(await shrunkFaults(body)).toEqual(oneCrashEach);
  });

  test('a grant that is forgotten between two rival requests', async () => {
    const body = async () => {
      sim.node('server', (node) => {
        let holder;
        node.on('ask', (_, from) => node.send(from, 'answer', (holder ??= from) === from));
      });
      const at = Math.random() * 4_000;
      const rivals = ['x', 'y'].map((name) =>
        sim.client(name, (node) => {
          node.on('answer', (isGranted) => (node.state = isGranted));
          setTimeout(() => node.send('server', 'ask'), at);
        }),
      );
      sim.invariant('one holder', () => !rivals.every(({ state }) => state));
      await sleep(at + 100);
    };

    expect(await shrunkFaults(body)).toEqual(oneCrashEach);
  });
});

test('one seed makes the same search twice', async () => {
  const digests = async () => {
    const seen = [];
    await scenario({ faults: faultSchedule({ duration: 500 }) }, async () => {
      busyCluster();
      await sim.clock.advance(700);
      seen.push(sim.digest);
    }).check({ seed: 7 });
    return seen;
  };
  const first = await digests();

  expect(await digests()).toEqual(first);
  expect(new Set(first).size).toBeGreaterThan(90);
});

test('faultSchedule generates every kind, for a property of your own too', () => {
  const kinds = fc
    .sample(faultSchedule(), { numRuns: 500, seed: 1 })
    .flatMap((faults) => faults.map(({ kind }) => kind));

  expect([...new Set(kinds)].sort().join(' ')).toBe(
    'bandwidth blackhole clockSkew crash cut delay delayMessage dnsFailure dropMessage duplicate duplicateMessage ' +
      'endSession loss partition pause reset terminate',
  );
});
