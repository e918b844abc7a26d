import { pbkdf2 } from 'node:crypto';
import { promisify } from 'node:util';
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

test('a batch that yields after each of very many items is no loop, and an endless one is stopped', async () => {
  const batch = (items: number) => () =>
    sim.client('batch').run(async () => {
      for (let item = 0; item < items; item++) await new Promise((resolve) => setImmediate(resolve));
    });

  expect((await scenario({}, batch(110_000)).run({ seed: 1 })).error).toBeUndefined();
  expect(await failureOf(batch(Infinity), { maxEvents: 5_000 })).toMatch(/limit of 5,000 events.*"batch"/);
});

test('the limit on pending timers ends a synchronous loop', async () => {
  const body = () =>
    sim.node('a', () => {
      for (const never = () => {}; ;) setTimeout(never, 5);
    });

  expect(await failureOf(body)).toMatch('pending timers and messages');
});

test('work that began before the run is waited for, and a promise that nothing settles is not', async () => {
  const key = promisify(pbkdf2)('a', 'b', 300_000, 8, 'sha256');

  expect((await scenario({}, () => key).run({ seed: 1 })).error).toBeUndefined();
  expect(await failureOf(forEver)).toMatch('Deadlock');
});
