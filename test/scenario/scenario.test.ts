import { faultSchedule, fc, scenario, sim, simTest } from 'jest-faultline';
import { sleep } from '../support/helpers';

/** Retries with no check for repeats, so that one lost reply counts twice. */
async function countOnce(times = 1) {
  let count = 0;
  sim.node('counter', (node) => node.handle('add', () => ++count));
  const client = sim.client('client');
  for (let done = 0; done < times;) {
    await client.request('counter', 'add', null, { timeout: 100 }).then(
      () => done++,
      () => {},
    );
  }
  expect(count).toBe(times);
}

const lossy = faultSchedule({ kinds: ['loss'], duration: 500 });

describe('run', () => {
  const counting = scenario({ faults: lossy }, () => countOnce());

  test('is a pure function of its seed', async () => {
    const runs = async () => Promise.all([1, 2, 3].map((seed) => counting.run({ seed })));
    const [first, second] = [await runs(), await runs()];

    expect(second.map(({ events }) => events)).toEqual(first.map(({ events }) => events));
    expect(second.map(({ digest }) => digest)).toEqual(first.map(({ digest }) => digest));
    expect(new Set(first.map(({ digest }) => digest)).size).toBe(3);
  });

  test('reports a failed property in its result', async () => {
    const faults = [{ kind: 'dropMessage', from: 'counter', to: 'client', type: 'add:reply', nth: 1 }];

    expect(await counting.run({ seed: 1, faults: [] })).toMatchObject({ passed: true });
    expect(await counting.run({ seed: 1, faults })).toMatchObject({
      passed: false,
      error: expect.any(Error),
    });
  });

  test('lasts until its faults have played out, but no interval keeps it going', async () => {
    const ticking = scenario({}, () => void sim.node('a', () => setInterval(() => {}, 10)));
    const faults = [{ kind: 'crash', at: 700, node: 0, duration: 50 }];

    expect((await ticking.run({ seed: 1 })).time).toBe(0);
    expect((await ticking.run({ seed: 1, faults })).time).toBe(750);
  });

  test("leaves the caller's time as it was: real, or the test's own simulation", async () => {
    const hour = scenario({}, () => sleep(3_600_000));
    await hour.run({ seed: 1 });
    expect(new Date().getFullYear()).toBeGreaterThan(2025);

    await sim.clock.advance(5);
    await hour.run({ seed: 1 });
    expect(sim.clock.now()).toBe(5);
  });

  test("works inside a user's own property", async () => {
    const property = fc.asyncProperty(
      lossy,
      async (faults) => (await counting.run({ seed: 1, faults })).passed,
    );

    const { failed, counterexample } = await fc.check(property, { seed: 1, numRuns: 500 });

    expect(failed).toBe(true);
    expect((await counting.run({ seed: 1, faults: counterexample[0] })).passed).toBe(false);
  });

  test("fails on a rejection of the body's that is never handled, but not on one that is handled late", async () => {
    const rejecting = (handle) =>
      scenario({}, async () => {
        const promise = Promise.reject(new Error('dropped'));
        await sleep(10);
        handle(promise);
      }).run({ seed: 1 });

    expect((await rejecting(() => {})).error.message).toBe('dropped');
    expect((await rejecting((promise) => promise.catch(() => {}))).passed).toBe(true);
  });

  test('throws on misuse', async () => {
    const run = (fault) => counting.run({ seed: 1, faults: [fault] });

    await expect(run({ kind: 'crash', at: 0, node: 'countr' })).rejects.toThrow('Did you mean "counter"?');
    await expect(run({ kind: 'loss', at: 0, probability: 1, to: 'nobody' })).rejects.toThrow(
      'Unknown node "nobody"',
    );
    await expect(run({ kind: 'crush', at: 0, node: 0 })).rejects.toThrow('Unknown fault kind "crush"');
    await expect(run({ kind: 'loss', at: 0, probability: 10 })).rejects.toThrow('for 10%, write 0.1');
    await expect(counting.run({})).rejects.toThrow('seed must be a whole number');
  });
});

describe('check', () => {
  test('shrinks the faults and the input to a case that run repeats', async () => {
    const input = fc.integer({ min: 1, max: 20 });
    const counting = scenario({ faults: lossy, input }, (_, times) => countOnce(times));

    const { passed, failure } = await counting.check({ seed: 1 });

    expect(passed).toBe(false);
    expect(failure.faults).toEqual([
      { kind: 'dropMessage', from: 'counter', to: 'client', type: 'add:reply', nth: 1 },
    ]);
    expect(failure.input).toBe(1);
    expect((await counting.run(failure)).error.message).toBe(failure.error.message);
  });

  test("follows Jest's seed unless it has its own", async () => {
    const seedsOf = async (options) => {
      const seeds = [];
      const { seed, runs } = await scenario({ runs: 5 }, () => void seeds.push(sim.seed)).check(options);
      return { seed, runs, seeds };
    };

    expect(await seedsOf({})).toEqual(await seedsOf({ seed: jest.getSeed() }));
    expect(await seedsOf({ seed: 1, runs: 2 })).toMatchObject({ seed: 1, runs: 2 });
    expect(new Set([...(await seedsOf({ seed: 1 })).seeds, ...(await seedsOf({ seed: 2 })).seeds]).size).toBe(
      10,
    );
  });

  test('gives each run its own copy of the input', async () => {
    const greedy = scenario({ input: fc.constant([1]) }, (_, list) => expect(list.pop()).toBe(1));

    expect(await greedy.check()).toMatchObject({ passed: true, runs: 100 });
  });

  test('counts the faults that took effect', async () => {
    const faults = [
      { kind: 'crash', at: 5, node: 'a', duration: 1 },
      { kind: 'loss', at: 0, duration: 10, probability: 1 },
    ];
    const silent = scenario({ faults }, () => void sim.node('a', () => {}));

    expect((await silent.check({ runs: 3 })).faultCounts).toEqual({ crash: 3 });
  });

  test('fails when it made no run', async () => {
    const { passed, failure } = await scenario({}, () => {}).check({ runs: 0 });

    expect(passed).toBe(false);
    expect(failure.error.message).toMatch('No run was executed');
  });
});

test('a scenario refuses bad options when it is declared', () => {
  const declare = (options) => () => scenario(options, () => {});

  expect(declare({ fault: [] })).toThrow('Did you mean "faults"?');
  expect(declare({ faults: faultSchedule })).toThrow('an arbitrary such as faultSchedule()');
  expect(declare({ input: 5 })).toThrow('a fast-check arbitrary');
  expect(declare({ latency: [9, 1] })).toThrow('min ≤ max');
  expect(declare({ runs: 1.5 })).toThrow('runs must be a whole number');
  expect(() => scenario({})).toThrow("A scenario's body must be a function");
});

describe('simTest', () => {
  const rows = [];
  afterAll(() => expect(rows).toEqual([2, 2, 3, 3]));

  simTest('passes when every run does', { runs: 5 }, () => countOnce());
  simTest.failing('.failing passes when a run fails', { faults: lossy, seed: 1 }, () => countOnce());
  simTest.each([2, 3])(
    '.each hands over the row %d',
    { runs: 2 },
    (_sim, _input, row) => void rows.push(row),
  );
});
