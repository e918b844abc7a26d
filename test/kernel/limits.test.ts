import { scenario, sim } from 'jest-faultline';
import { sleep } from '../support/helpers';

const forEver = () => new Promise(() => {});

async function failureOf(body, options = {}) {
  return (await scenario(options, body).run({ seed: 1 })).error.message;
}

test('a wait with nothing left to run is a deadlock, at once', async () => {
  expect(await failureOf(() => sleep(20).then(forEver))).toMatch(/^Deadlock at 20 ms/);
});

test.each([
  ['setTimeout', (next) => setTimeout(next, 0)],
  ['setImmediate', (next) => setImmediate(next)],
])('an endless %s loop is reported with its node', async (_, defer) => {
  const spin = () => void defer(spin);
  const body = () => (sim.node('busy', spin), forEver());

  expect(await failureOf(body, { maxZeroDelayChain: 5_000 })).toMatch(
    /^Endless zero-delay loop in node "busy"/,
  );
});

test('a long but finite chain of zero delays is no loop', async () => {
  sim.clock.now();
  for (let i = 0; i < 20_000; i++) await sleep(0);

  expect(sim.clock.now()).toBe(20_000);
});

test.each(['maxEvents', 'maxTime'])('an interval that outlasts %s names that option', async (option) => {
  const body = () => (setInterval(() => {}, 10), forEver());

  expect(await failureOf(body, { [option]: 500 })).toContain(`raise the limit ${option}`);
});

test('a scripted test gets a limit as the rejection of its wait', async () => {
  sim.configure({ maxEvents: 10 });
  setInterval(() => {}, 1);

  await expect(sim.clock.advance(100)).rejects.toThrow('limit of 10 events');
});

test('an explicit wait may reach past the default time limit', async () => {
  const year = 365 * 24 * 3_600_000;
  await sim.clock.advance(year);

  expect(sim.clock.now()).toBe(year);
});

test.each([-1, NaN, Infinity, '5'])('a duration of %p is refused', (duration) => {
  expect(() => sim.clock.advance(duration)).toThrow('must be a finite number of milliseconds, 0 or more');
  expect(() => sim.until(() => true, { within: duration })).toThrow('within must be');
});
