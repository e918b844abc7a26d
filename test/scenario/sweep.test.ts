// The systematic runs of a search, and how long its faults go on if the schedule has no duration.

import { faultSchedule, fc, type Node, scenario, sim } from 'jest-faultline';
import { messageOf, sleep } from '../support/helpers';

const SEEDS = process.env.LONG_TESTS ? [1, 2, 3] : [1];

const faultsOf = (failure) => failure.faults.filter(({ kind }) => kind !== 'none');

async function failuresOf(body, options = {}, runs = 100) {
  const subject = scenario({ faults: faultSchedule(options), runs }, body);
  const failures = [];
  for (const seed of SEEDS) failures.push((await subject.check({ seed })).failure);
  return failures;
}

async function call(node: Node, to: string, type: string, timeout = 1_000) {
  for (;;) {
    try {
      return await node.request(to, type, null, { timeout });
    } catch {
      await sleep(100);
    }
  }
}

describe('with no duration', () => {
  const chargeAt = (time: number) => () => {
    let charges = 0;
    sim.node('bank', (node) => node.handle('charge', () => void charges++));
    sim.node('billing', (node) => void setTimeout(() => charges || call(node, 'bank', 'charge'), time));
    sim.invariant('one charge', () => charges <= 1);
  };

  test('faults reach a timer that is still pending when the body ends', async () => {
    for (const failure of await failuresOf(chargeAt(90_000))) {
      expect(failure.error.message).toMatch(/"one charge" was violated at 9\d,/);
      expect(faultsOf(failure)).toHaveLength(1);
    }
  });

  test('a run waits for the timeout that its fault leaves running', async () => {
    const body = () => {
      let handled = 0;
      sim.node('worker', (node) => node.handle('job', () => void handled++));
      sim.node('queue', (node) => void call(node, 'worker', 'job', 45_000));
      sim.invariant('handled once', () => handled <= 1);
    };
    for (const failure of await failuresOf(body, { kinds: ['dropMessage'], maxFaults: 1 }))
      expect(failure.error.message).toMatch(/violated at 45,/);
  });

  test('but a given duration is a limit, and so is 5 s outside a search', async () => {
    const limited = scenario({ faults: faultSchedule({ duration: 5_000 }) }, chargeAt(90_000));
    expect((await limited.check({ seed: 1 })).passed).toBe(true);
    for (const fault of fc.sample(faultSchedule(), { seed: 1, numRuns: 100 }).flat())
      expect((fault['at'] ?? 0) + (fault['duration'] ?? 0)).toBeLessThanOrEqual(5_000);
  });

  test("heartbeats bound a run's length, and a timer of a day isn't waited for", async () => {
    let mostBeats = 0;
    const { passed } = await scenario({ faults: faultSchedule(), runs: 40 }, () => {
      let beats = 0;
      sim.node('b', (node) => node.on('beat', () => (mostBeats = Math.max(mostBeats, ++beats))));
      sim.node('a', (node) => {
        setInterval(() => node.send('b', 'beat'), 50);
        setTimeout(() => expect('a day').toBe('never reached'), 86_400_000);
      });
    }).check({ seed: 1 });

    expect(passed).toBe(true);
    expect(mostBeats).toBeGreaterThan(200);
    expect(mostBeats).toBeLessThan(5_000);
  });

  test('long faults leave room within maxTime', async () => {
    const subject = scenario({ faults: faultSchedule(), maxTime: 20_000 }, async () => {
      sim.node('server', (node) => node.handle('get', () => 1));
      await call(sim.client('client'), 'server', 'get');
    });
    expect((await subject.check({ seed: 1 })).failure?.report).toBeUndefined();
  });

  describe('a check that counts on faults being over', () => {
    const gossip = (merge: (own: number, heard: number) => number, wait) => async () => {
      const nodes = ['a', 'b'].map((name, i) =>
        sim.node<number>(name, (node) => {
          node.state = i;
          node.on('value', (value: number) => (node.state = merge(node.state, value)));
          node.handle('get', () => node.state);
          setInterval(() => node.broadcast('value', node.state), 1_000);
        }),
      );
      await wait(12_000);
      await sim.withoutFaults(async () => {
        await wait(2_000);
        expect(nodes.map(({ state }) => state)).toEqual([1, 1]);
        expect(await sim.client('client').request('a', 'get', null, { timeout: 100 })).toBe(1);
      });
    };

    test.each([
      ['clock.advance', (ms) => sim.clock.advance(ms)],
      ['a timer', sleep],
    ])('holds in withoutFaults, after waiting with %s', async (_, wait) => {
      expect(await failuresOf(gossip(Math.max, wait))).toEqual(SEEDS.map(() => undefined));
    });

    test('fails if a long outage uses up its attempts, and the report names withoutFaults', async () => {
      const body = async () => {
        sim.node('server', (node) => node.handle('get', () => 1));
        const client = sim.client('client');
        const get = (left: number) =>
          client
            .request('server', 'get', null, { timeout: 1_000 })
            .catch((error) => (left > 0 ? get(left - 1) : Promise.reject(error)));
        await get(12);
      };
      for (const failure of await failuresOf(body)) expect(failure.report).toContain('sim.withoutFaults()');
    });

    test('fails if a node has given up meanwhile', async () => {
      const body = async () => {
        let hasGivenUp = false;
        sim.node('sink', (node) => node.handle('put', () => 1));
        sim.node('source', (node) => {
          const deadline = setTimeout(() => (hasGivenUp = true), 8_000);
          void call(node, 'sink', 'put').then(() => clearTimeout(deadline));
        });
        await sim.clock.advance(15_000);
        expect(hasGivenUp).toBe(false);
      };
      for (const failure of await failuresOf(body)) expect(failure.report).toContain('Received: true');
    });
  });
});

test('a message is held back until just under its timeout', async () => {
  const body = async () => {
    sim.node('server', (node) => node.handle('get', () => 1));
    const answer = sim.client('client').request('server', 'get', null, { timeout: 40_000 });
    if (await answer.catch(() => 0)) expect(sim.clock.now()).toBeLessThan(37_000);
  };
  for (const failure of await failuresOf(body, { kinds: ['delay'] }))
    expect(faultsOf(failure)).toEqual([expect.objectContaining({ kind: 'delayMessage' })]);
});

describe('a step that must fail five times running', () => {
  const body = async () => {
    let attempts = 0;
    sim.node('server', (node) => node.handle('put', () => void attempts++));
    await call(sim.client('client'), 'server', 'put', 2_000);
    expect(attempts).toBeLessThanOrEqual(5);
  };

  test('is made to', async () => {
    for (const failure of await failuresOf(body, { kinds: ['dropMessage'] })) {
      expect(faultsOf(failure).map(({ type }) => type)).toEqual(Array(5).fill('put:reply'));
      expect(failure.report).toContain('\nFound:    by making the same step fail again and again\n');
    }
  });

  test('shrinks to one fault that lasts, if the kinds allow it', async () => {
    for (const failure of await failuresOf(body, { kinds: ['dropMessage', 'partition'] }))
      expect(faultsOf(failure)).toEqual([expect.objectContaining({ kind: 'partition' })]);
  });
});

test('what a node does only to recover gets a second fault', async () => {
  const body = async () => {
    let boots = 0;
    let known = 1;
    sim.node('registry', (node) => node.on('back', (boot: number) => (known = Math.max(known, boot))));
    sim.node('worker', (node) => {
      node.state = 'up';
      if (++boots > 1) setTimeout(() => node.send('registry', 'back', boots), 20_000);
    });
    await sleep(100);
    await sim.until(() => known === boots, { within: 60_000 });
  };
  for (const failure of await failuresOf(body, { kinds: ['crash', 'dropMessage'] }, 200))
    expect(faultsOf(failure)).toHaveLength(2);
});

test('a pass says when it has tried every single fault', async () => {
  const subject = (runs: number) =>
    scenario({ faults: faultSchedule({ kinds: ['dropMessage'] }), runs, seed: 1 }, async () => {
      sim.node('server', (node) => node.handle('get', () => 1));
      const client = sim.client('client');
      for (let i = 0; i < 3; i++) await call(client, 'server', 'get');
    });

  expect(await messageOf(expect(subject(200)).not.toHold())).toMatch(
    /It tried each of 6 single faults, .*and \d+ random schedules\./,
  );
  expect(await messageOf(expect(subject(6)).not.toHold())).not.toContain('each of');
});

test("the reply to a one-off read is struck, though it looks like a poll's", async () => {
  const feed = scenario({ faults: faultSchedule({ kinds: ['delayMessage'] }) }, async (sim) => {
    sim.node('log', (node) => node.handle('head', () => sim.clock.now()));
    let staleReads = 0;
    sim.node('gateway', (node) => {
      const readHead = () => node.request('log', 'head', {}, { timeout: 1_000 });
      setInterval(() => readHead().catch(() => {}), 100);
      node.on('join', async () => {
        const head = await readHead().catch(() => Infinity);
        if (sim.clock.now() - Number(head) > 500) staleReads++;
      });
    });
    await sim.clock.advance(2_050);
    sim.client('phone').send('gateway', 'join');
    await sim.clock.advance(2_000);
    expect(staleReads).toBe(0);
  });

  for (const seed of [1, 2, 3, 4, 5]) {
    const { failure } = await feed.check({ seed, runs: 60 });
    expect(failure?.faults).toEqual([expect.objectContaining({ kind: 'delayMessage', type: 'head:reply' })]);
  }
});
