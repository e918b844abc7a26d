import { execFileSync } from 'node:child_process';
import { sim } from 'jest-faultline';
import { sleep } from '../support/helpers';
import programs from './timer-programs';

const ON_REAL_NODE = `(async () => {
  const logs = {};
  for (const [name, program] of Object.entries(require(process.argv[1]))) {
    const log = (logs[name] = []);
    await program((...values) => void log.push(values));
  }
  console.log(JSON.stringify(logs));
})()`;

const realLogs = JSON.parse(
  execFileSync(process.execPath, ['--no-warnings', '-e', ON_REAL_NODE, require.resolve('./timer-programs')], {
    encoding: 'utf8',
  }),
);

test.each(Object.keys(programs))('as on real Node: %s', async (name) => {
  const log = [];
  sim.clock.now();
  await programs[name]((...values) => void log.push(values));

  expect(log).not.toEqual([]);
  expect(JSON.parse(JSON.stringify(log))).toEqual(realLogs[name]);
});

test('timers fire at exactly their virtual times', async () => {
  const times = [];
  const note = () => times.push(sim.clock.now());
  sim.clock.now();
  setTimeout(note, 3_600_000);
  setTimeout(note, 7.9);
  setImmediate(note);
  const interval = setInterval(note, 1_000);
  await sleep(2_000);
  await sim.clock.advance(0);
  clearInterval(interval);
  await sim.clock.advance(3_600_000);

  expect(times).toEqual([0, 7, 1_000, 2_000, 3_600_000]);
});

test('a real timer set before the first use of sim can be cleared after it', async () => {
  const timer = setTimeout(() => {}, 60_000);
  sim.clock.now();
  clearTimeout(timer);

  expect(timer['_destroyed']).toBe(true);
});
