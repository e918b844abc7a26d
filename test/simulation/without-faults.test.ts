import fc from 'fast-check';
import { type Fault, faultSchedule, scenario, sim } from 'jest-faultline';

const sleep = (ms) => new Promise((done) => setTimeout(done, ms));
const generated = (...faults: Fault[]) => ({ faults: fc.constant(faults), runs: 1, seed: 1 });
const startEcho = (sim) => sim.node('api', (node) => node.handle('echo', (value) => value));
const echo = (client) => client.request('api', 'echo', 1, { timeout: 100 });

describe('sim.withoutFaults', () => {
  test('waits out a fault that is under way, skips one that is due, and lets later ones strike', async () => {
    const crashes = [10, 600, 2_000].map((at): Fault => ({ kind: 'crash', at, node: 'api', duration: 490 }));
    const { error, events } = await scenario(generated(...crashes), async (sim) => {
      startEcho(sim);
      await sleep(20);
      const startedAt = await sim.withoutFaults(async () => {
        const now = sim.clock.now();
        await sleep(1_000);
        return now;
      });
      expect(startedAt).toBe(500);
    }).run({ seed: 1 });
    expect(error).toBeUndefined();
    expect(events.filter(({ kind }) => kind === 'crash').map(({ time }) => time)).toEqual([10, 2_000]);
  });

  test('no kind of generated fault reaches it, and faults still strike around it', async () => {
    const { failure } = await scenario({ faults: faultSchedule(), runs: 60, seed: 1 }, async (sim) => {
      startEcho(sim);
      const client = sim.client('c');
      await sim.withoutFaults(() => echo(client));
      sim.sometimes('a call fails', (await echo(client).catch(() => 0)) === 0);
      await sim.withoutFaults(async () => {
        for (let i = 0; i < 5; i++) expect([await echo(client), sim.buggify('rare')]).toEqual([1, false]);
      });
    }).check();
    expect(failure?.report).toBeUndefined();
  });

  test('a shrunk case gives the same run again', async () => {
    const charging = scenario({ faults: faultSchedule(), seed: 1 }, async (sim) => {
      let charges = 0;
      sim.node('bank', (node) => node.handle('charge', () => ++charges));
      const shop = sim.client('shop');
      await sim.withoutFaults(() => sleep(300));
      while (!(await shop.request('bank', 'charge', {}, { timeout: 100 }).catch(() => 0)));
      await sim.withoutFaults(() => expect(charges).toBe(1));
    });
    const { failure } = await charging.check();
    expect(failure.faults).toHaveLength(1);
    const runAgain = () => charging.run({ seed: failure.seed, faults: failure.faults });
    const [first, second] = [await runAgain(), await runAgain()];
    expect([first.passed, first.digest]).toEqual([false, second.digest]);
  });

  test('a check that fails under a fault is told of it, and no other is', async () => {
    const reportAt = async (time) => {
      const options = generated({ kind: 'crash', at: 10, node: 'api', duration: 500 });
      const { failure } = await scenario(options, async (sim) => {
        const api = startEcho(sim);
        await sleep(time);
        expect(api.isUp).toBe(time < 100);
      }).check();
      return failure.report;
    };
    expect(await reportAt(20)).toMatch(/still in force[^]*sim\.withoutFaults\(\)[^]*sim\.until\(\)/);
    expect(await reportAt(1_000)).not.toContain('in force');
  });
});

describe('sim.until with an async predicate', () => {
  test('asks again until it is true, through calls that fail', async () => {
    sim.node('api', (node) => node.handle('echo', () => sim.clock.now() > 3_000), { startAfter: 1_000 });
    const client = sim.client('c');
    await sim.until(() => echo(client));
    expect(sim.clock.now()).toBeGreaterThan(3_000);
    expect(sim.clock.now()).toBeLessThan(3_600);
  });

  test('takes no time if it is true at once', async () => {
    await sim.until(() => Promise.resolve(true));
    expect(sim.clock.now()).toBe(0);
  });

  test.each([
    ['is false', () => Promise.resolve(false), /never became true \(within 30 s\)\.$/],
    ['rejects', () => Promise.reject(new Error('no table')), /never became true[^]*no table/],
    ['hangs', () => new Promise(() => {}), /had not settled/],
  ])('rejects if it always %s', (_, predicate, words) => expect(sim.until(predicate)).rejects.toThrow(words));

  test('ends at once if a check in it fails', async () => {
    const body = (sim) => sim.until(() => sleep(1).then(() => expect(1).toBe(2)));
    const { error, time } = await scenario({}, body).run({ seed: 1 });
    expect([error.message, time]).toEqual([expect.stringContaining('toBe'), 1]);
  });
});
