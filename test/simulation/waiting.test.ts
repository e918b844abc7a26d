import { scenario, sim } from 'jest-faultline';
import { sleep } from '../support/helpers';

describe('sim.until', () => {
  test('resolves at the event that makes the predicate true', async () => {
    let count = 0;
    sim.node('a', () => setInterval(() => count++, 100));
    await sim.until(() => count === 3);

    expect(sim.clock.now()).toBe(300);
  });

  test('counts its time from the end of the last fault', async () => {
    sim.node('a', () => setInterval(() => {}, 100));
    sim.faults.add({ kind: 'crash', at: 1_000, node: 'a', duration: 500 });

    await expect(sim.until(() => false, { within: 200 })).rejects.toThrow(
      '200 ms after the last fault ended',
    );
    expect(sim.clock.now()).toBe(1_700);
  });

  test('says so when nothing is left to run', async () => {
    await expect(sim.until(() => false)).rejects.toThrow('Deadlock');
  });
});

describe('sim.invariant', () => {
  const counting = (check) =>
    scenario({}, async () => {
      const counter = { value: 0 };
      sim.node('a', () => setInterval(() => (counter.value = (counter.value + 1) % 4), 10));
      sim.invariant('small', () => check(counter.value));
      await sleep(85);
    }).run({ seed: 1 });

  test('fails at the event after which it is false, though it is true again later', async () => {
    const { error, time } = await counting((value) => value < 3);

    expect(error.message).toBe('Invariant "small" was violated at 30 ms.');
    expect(time).toBe(30);
  });

  test('fails with what it throws', async () => {
    const { error } = await counting((value) => expect(value).not.toBe(2));

    expect(error.message).toMatch(/violated at 20 ms:\n.*toBe/);
  });

  test('passes if it returns nothing', async () => {
    expect(await counting(() => {})).toMatchObject({ passed: true, time: 85 });
  });

  test('is misuse if it is async', async () => {
    await expect(counting(async () => false)).rejects.toThrow('must be synchronous');
  });
});
