import { performance as hooksPerformance } from 'node:perf_hooks';
import { sim } from 'jest-faultline';

const capturedNow = Date.now;

const clocks = {
  'Date.now': () => Date.now(),
  'Date.now, captured at load': () => capturedNow(),
  'new Date': () => new Date().getTime(),
  'Date()': () => Date.parse(Date()),
  'a subclass of Date': () => new (class extends Date {})().getTime(),
  'performance.now': () => performance.now(),
  perf_hooks: () => hooksPerformance.now(),
  'performance.mark': () => performance.mark('now').startTime,
  'performance.measure': () => performance.measure('so far').duration,
  hrtime: () => process.hrtime()[0] * 1000,
  'hrtime.bigint': () => Number(process.hrtime.bigint() / 1_000_000n),
  uptime: () => process.uptime() * 1000,
  Intl: () => Number(new Intl.DateTimeFormat('en', { timeZone: 'UTC', second: 'numeric' }).format()) * 1000,
};

test.each(Object.keys(clocks))('%s follows the virtual clock', async (name) => {
  sim.clock.now();
  const before = clocks[name]();
  await sim.clock.advance(42_000);

  expect(clocks[name]() - before).toBe(42_000);
});

test('every run starts at the same moment, with the monotonic clocks above zero', () => {
  sim.clock.now();

  expect(new Date().toISOString()).toBe('2025-01-01T00:00:00.000Z');
  expect(performance.now()).toBeGreaterThan(0);
  expect(performance.timeOrigin + performance.now()).toBe(Date.now());
});

test('hrtime measures from an earlier reading', async () => {
  await sim.clock.advance(900);
  const start = process.hrtime();
  await sim.clock.advance(1_250.5);

  expect(process.hrtime(start)).toEqual([1, 250_500_000]);
});

test('dates are ordinary dates', () => {
  const early = new Date();
  sim.clock.now();

  expect([early, new Date()]).toEqual([expect.any(Date), expect.any(Date)]);
  expect(new Date(5).constructor).toBe(Date);
  expect(new Date(2020, 1, 2).getFullYear()).toBe(2020);
  expect(new Date(undefined).getTime()).toBeNaN();
  expect([Date.name, Date.length, Date.UTC(1970, 0, 2)]).toEqual(['Date', 7, 86_400_000]);
});
