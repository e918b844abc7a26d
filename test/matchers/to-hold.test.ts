import { faultSchedule, fc, scenario, sim } from 'jest-faultline';
import { messageOf, sleep } from '../support/helpers';

const sound = scenario({ runs: 5 }, () => sleep(10));
const broken = scenario(
  { faults: [{ kind: 'crash', at: 5, node: 0, duration: 100 }], input: fc.nat() },
  async (_, n) => {
    const a = sim.node('a', () => {});
    await sleep(10);
    if (n >= 7) expect(a.isUp).toBe(true);
  },
);

test('passes when every run passes', async () => {
  await expect(sound).toHold();
  expect(await messageOf(expect(sound).not.toHold())).toMatch(/No failure in 5 runs .* 0 faults took effect/);
});

test("fails with the user's assertion and its stack, the faults, the input and the last events", async () => {
  const failing = expect(broken).toHold();
  const message = await messageOf(failing);

  expect(message).toMatch(/^expect\(scenario\)\.toHold\(\)\n\nexpect\(received\)\.toBe\(expected\)/);
  expect(message).toMatch(/Failed on run \d+ of 100.*\n +5 ms {2}crash a for 7 ms\nInput: 7\nLast events:\n/);
  expect(message).toMatch(/^Replay: /m);
  expect((await failing.catch((error) => error)).stack).toMatch(/\n +at .*to-hold\.test\.ts:1?\d:/);
});

test('.not passes when a run fails, but not on misuse or an empty search', async () => {
  await expect(broken).not.toHold();
  await expect(expect(scenario({}, () => sim.node('a'))).not.toHold()).rejects.toThrow('must be a function');
  await expect(expect(scenario({ runs: 0 }, () => {})).not.toHold()).rejects.toThrow('No run was executed');
});

test('fails when generated faults never took effect', async () => {
  const silent = (kind) =>
    scenario({ faults: faultSchedule({ kinds: [kind] }) }, () => sim.node('a', () => {}));

  await expect(silent('crash')).toHold();
  await expect(expect(silent('loss')).toHold()).rejects.toThrow(/100 runs .* 0 faults took effect\. Do the/);
});

test('on sim, it plays the faults out', async () => {
  sim.node('a', () => {});
  sim.faults.add({ kind: 'crash', at: 400, node: 'a', duration: 100 });
  await expect(sim).toHold();

  expect(sim.clock.now()).toBe(500);
});

test('refuses another subject, and a matcher in a body that is not awaited', async () => {
  const careless = scenario({}, () => void expect(sim.node('a', () => {})).toReachStateEventually('never'));

  await expect(expect(() => {}).toHold()).rejects.toThrow('must be a scenario or sim');
  await expect(expect(careless).toHold()).rejects.toThrow("toReachStateEventually() wasn't awaited");
});

describe('a body with an expect', () => {
  const hold = (body) => expect(scenario({ runs: 3, seed: 1 }, body)).toHold();

  test.each([
    ['in a handler that is never called', () => sim.node('a', (a) => a.on('x', () => expect(1).toBe(2)))],
    ['after an early return', () => sim.nodes.length === 0 || expect(1).toBe(2)],
    ['that has no matcher', () => void expect(false)],
  ])('%s fails', (_, body) => expect(hold(body)).rejects.toThrow('no run made an assertion'));

  test('passes if one run reaches it, however late', async () => {
    let runs = 0;
    await hold(() => void (++runs === 2 && setTimeout(() => expect(runs).toBe(2), 60_000)));
  });

  test("passes if that is a comment or another object's method", async () => {
    await hold(() => {
      // expect(1).toBe(2);
      ({ expect: Number }).expect(200);
    });
  });
});
