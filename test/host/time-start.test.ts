import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { play, readRecording, scenario, sim } from 'jest-faultline';

const LEAP_DAY = Date.UTC(2028, 1, 29, 23, 59, 59);

test.each([LEAP_DAY, new Date(LEAP_DAY)])('a scenario starts at %p', async (now) => {
  const { error } = await scenario({ now }, async (sim) => {
    expect(sim.node('a', (node) => (node.state = Date.now())).state).toBe(LEAP_DAY);
    await sim.clock.advance(1_000);
    expect(new Date().toISOString()).toBe('2028-03-01T00:00:00.000Z');
    expect(performance.timeOrigin + performance.now()).toBe(Date.now());
  }).run({ seed: 1 });

  expect(error).toBeUndefined();
});

test('sim.configure sets the date, until time has passed', async () => {
  sim.configure({ now: 0 });
  await sim.clock.advance(5);
  sim.configure({ latency: 1 });

  expect(Date.now()).toBe(5);
  expect(() => sim.configure({ now: LEAP_DAY })).toThrow('before any virtual time has passed');
});

test.each([NaN, new Date(NaN), 1e16, '2028-02-29', null])('now: %p is refused', (now) => {
  expect(() => scenario({ now: now as never }, () => {})).toThrow('now must be a valid Date or epoch');
});

test('a recording keeps its date, whatever the scenario says later', async () => {
  const folder = (process.env.FAULTLINE_DIR = mkdtempSync(path.join(os.tmpdir(), 'faultline-now-')));
  const startingAt = (now, examples = []) =>
    scenario({ now, examples, runs: 1 }, (sim) => {
      sim.node('a', (node) => (node.state = Date.now()));
      expect(new Date().getUTCDate()).not.toBe(29);
    });
  try {
    const { recording } = (await startingAt(LEAP_DAY).check()).failure;

    expect(readRecording(recording).now).toBe(LEAP_DAY);
    expect((await (await play(startingAt(0), recording)).finish()).states).toEqual({ a: LEAP_DAY });
    expect((await startingAt(0, [recording]).check()).passed).toBe(false);
  } finally {
    delete process.env.FAULTLINE_DIR;
    rmSync(folder, { recursive: true });
  }
});

const temporal = Reflect.get(globalThis, 'Temporal');

(temporal ? test : test.skip)('Temporal.Now follows the virtual clock', async () => {
  sim.configure({ now: LEAP_DAY });
  await sim.clock.advance(1_000);
  const { Now } = temporal;

  expect(Now.instant().epochMilliseconds).toBe(Date.now());
  expect(Now.zonedDateTimeISO().epochMilliseconds).toBe(Date.now());
  expect(String(Now.plainDateTimeISO('UTC'))).toBe('2028-03-01T00:00:00');
  expect(String(Now.plainDateISO('America/New_York'))).toBe('2028-02-29');
  expect(String(Now.plainTimeISO('Asia/Tokyo'))).toBe('09:00:00');
});
