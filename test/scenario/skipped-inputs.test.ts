import { faultSchedule, fc, scenario, sim } from 'jest-faultline';
import { messageOf } from '../support/helpers';

const options = { input: fc.nat(100), seed: 1, runs: 20 };

test.each([[[]], [faultSchedule({ duration: 50 })]])("a skipped run doesn't count (%#)", async (faults) => {
  let kept = 0;
  const even = scenario({ ...options, faults }, (_, n) => {
    fc.pre(n % 2 === 0);
    sim.node('a', () => setTimeout(() => {}, 10));
    kept++;
  });

  expect(await even.check()).toMatchObject({ passed: true, runs: 20 });
  expect(kept).toBeGreaterThanOrEqual(20);
});

test('a node may skip, and an example may be skipped', () =>
  expect(
    scenario({ ...options, examples: [{ seed: 1, faults: [], input: 1 }] }, (_, n) => {
      sim.node('a', () => fc.pre(n !== 1));
    }),
  ).toHold());

test('shrinking passes over skipped inputs', async () => {
  const { failure } = await scenario(options, (_, n) => {
    fc.pre(n >= 10);
    expect(n).toBeLessThan(5);
  }).check();

  expect(failure?.input).toBe(10);
});

test('it is no pass, and no known bug, if all are skipped', async () => {
  const none = scenario({ ...options, runs: 1 }, () => fc.pre(false));

  expect(await messageOf(expect(none).toHold())).toContain('fc.pre() skipped 101 inputs');
  expect(await messageOf(expect(none).not.toHold())).toContain('fc.pre() skipped 101 inputs');
  await expect(none.run({ seed: 1 })).rejects.toThrow('fc.pre() skipped this input');
});
