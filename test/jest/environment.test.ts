import { scenario, sim } from 'jest-faultline';
import { sleep } from '../support/helpers';

const isVirtual = () => new Date().getFullYear() === 2025;

test('sim is a global too', () => {
  expect(globalThis.sim).toBe(sim);
});

test('time is real until the first use of sim, and virtual after it', async () => {
  expect(isVirtual()).toBe(false);
  await sleep(1);
  sim.clock.now();
  await sleep(86_400_000);

  expect(new Date().toISOString()).toBe('2025-01-02T00:00:00.000Z');
});

test.each([1, 2])('test %d starts afresh', async () => {
  expect([sim.clock.now(), sim.queue.size, sim.events]).toEqual([0, 0, []]);
  sim.node('a', () => setInterval(() => {}, 10));
  await sleep(100);
});

describe('hooks', () => {
  let node;
  beforeEach(async () => {
    node = sim.node('a', () => {});
    await sleep(1_000);
  });
  afterEach(async () => {
    await sleep(1_000);
    expect(sim.clock.now()).toBe(62_000);
  });

  test('share the simulation with their test', async () => {
    expect(sim.nodes).toEqual([node]);
    await sleep(60_000);
  });

  test('work with done', (done) => void setTimeout(done, 60_000));
});

describe('concurrent tests', () => {
  test.concurrent.each([10_000, 20_000, 30_000])('have a simulation each: %d', async (ms) => {
    sim.node('same name', () => {});
    await sleep(ms);
    expect(sim.clock.now()).toBe(ms);
  });

  test.concurrent('leave real time to one that never uses sim', async () => {
    await sleep(5);
    expect(isVirtual()).toBe(false);
  });
});

describe.each([{ legacyFakeTimers: false }, { legacyFakeTimers: true }])('fake timers with %j', (config) => {
  afterEach(() => jest.useRealTimers());

  test('work in a test that never uses sim', () => {
    const fired = jest.fn();
    jest.useFakeTimers(config);
    setTimeout(fired, 1_000);
    jest.advanceTimersByTime(1_000);

    expect(fired).toHaveBeenCalled();
  });

  test('are refused together with sim, in either order', async () => {
    jest.useFakeTimers(config);
    expect(() => sim.clock).toThrow("sim can't be used together with jest.useFakeTimers()");
    await expect(scenario({}, () => {}).run({ seed: 1 })).rejects.toThrow('jest.useFakeTimers()');
    jest.useRealTimers();
    await sim.clock.advance(1).then(() => sleep(60_000));

    expect(() => jest.useFakeTimers(config)).toThrow("sim can't be used together with jest.useFakeTimers()");
  });
});

describe('outside a test', () => {
  const refusalOf = (use) => {
    try {
      use();
    } catch (error) {
      return error.message;
    }
  };
  const atTopLevel = refusalOf(() => sim.clock);
  let inBeforeAll;
  beforeAll(() => (inBeforeAll = refusalOf(() => sim.clock)));

  test('sim says where it can be used', () => {
    expect(atTopLevel).toMatch('sim was used outside a test');
    expect(inBeforeAll).toMatch('Use beforeEach');
  });
});

test('resetModules leaves one sim', () => {
  jest.resetModules();

  expect(jest.requireActual('jest-faultline').sim).toBe(sim);
});
