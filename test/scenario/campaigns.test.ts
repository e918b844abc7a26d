import fs from 'node:fs';
import { scenario, sim } from 'jest-faultline';
import { Project } from '../support/project';

const saved = { ...process.env };
afterEach(() => {
  for (const name of Object.keys(process.env)) if (!(name in saved)) delete process.env[name];
});

async function seedsWith(settings, seed = 1) {
  const seeds = [];
  Object.assign(process.env, settings);
  await scenario({ runs: 30, seed }, () => void seeds.push(sim.seed)).check();
  return seeds;
}

test("FAULTLINE_RUNS overrides a scenario's runs, but not those that check() asks for", async () => {
  expect(await seedsWith({ FAULTLINE_RUNS: '7' })).toHaveLength(7);
  expect(await scenario({}, () => {}).check({ runs: 2 })).toMatchObject({ runs: 2 });
});

test("shards split a search's seeds, and don't overlap even under different seeds", async () => {
  const whole = await seedsWith({ FAULTLINE_RUNS: '90' });
  const shard = (index, seed) => seedsWith({ FAULTLINE_RUNS: '30', FAULTLINE_SHARD: `${index}/3` }, seed);
  const shards = [await shard(1, 1), await shard(2, 1), await shard(3, 1)];

  expect(shards.flat().sort((a, b) => a - b)).toEqual(whole);
  expect(new Set((await shard(2, 99)).map((seed) => seed % 3))).toEqual(new Set([1]));
});

test.each([
  ['FAULTLINE_RUNS', 'many'],
  ['FAULTLINE_RUNS', '0'],
  ['FAULTLINE_RUNS', '1.5'],
  ['FAULTLINE_TIME', '10'],
  ['FAULTLINE_TIME', '-5m'],
  ['FAULTLINE_TIME', '3 weeks'],
  ['FAULTLINE_SHARD', '9/8'],
  ['FAULTLINE_SHARD', '0/8'],
  ['FAULTLINE_SHARD', '2'],
  ['FAULTLINE_SUMMARY', 'maybe'],
])('%s=%s is refused by name', async (name, value) => {
  await expect(seedsWith({ [name]: value })).rejects.toThrow(new RegExp(`^${name} must be .* "${value}"`));
});

test('a misspelt setting is refused', async () => {
  await expect(seedsWith({ FAULTLINE_RUN: '5' })).rejects.toThrow('Did you mean FAULTLINE_RUNS?');
});

test("a campaign outlasts the test's timeout, shows progress and sums up; other tests keep theirs", async () => {
  const project = new Project({
    'soak.test.js': `
      const { simTest } = require('jest-faultline');
      const faults = [{ kind: 'crash', at: 1, node: 'a', duration: 999 }];
      simTest('soak', { faults, runs: 1 }, (sim) => {
        sim.node('a', (node) => node.log(sim.seed % 4));
        sim.sometimes('even', sim.seed % 2 === 0);
      }, 500);
      let runs = 0;
      simTest('slow to shrink', { faults: [{ kind: 'crash', at: 1, node: 'a' }] }, async (sim) => {
        if (++runs === 2) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2000);
        const a = sim.node('a', () => {});
        await sim.clock.advance(2);
        expect(a.isUp).toBe(true);
      });
      test('hangs', () => new Promise(() => {}), 100);`,
  });

  const { messages, output } = await project.results([], {
    FAULTLINE_TIME: '2500ms',
    FAULTLINE_SUMMARY: '1',
  });

  expect(messages).toEqual({
    soak: '',
    'slow to shrink': expect.stringContaining('crash a'),
    hangs: expect.stringContaining('Exceeded timeout of 100 ms'),
  });
  expect(output).toMatch(/^faultline: [\d,]+ runs, [\d,.]+ runs\/s, .* left: soak$/m);
  expect(output).toMatch(/^faultline: shrinking a failure, 1 run so far: slow to shrink$/m);
  const runs = /^ {2}runs +([\d,]+) in/m.exec(output)[1];
  // How many runs there were is up to the machine.
  const count = (text) => Number(text.replaceAll(',', ''));
  expect(output).toMatch(new RegExp(`^ {2}distinct runs +${Math.min(4, count(runs))}$`, 'm'));
  expect(output).toMatch(new RegExp(`^ {2}faults that took effect +crash ${runs}$`, 'm'));
  const [, even, percent] = /^ {2}sometimes\("even"\) +held in ([\d,]+) runs? \(([\d.]+)%\)$/m.exec(output);
  expect(Math.abs(count(even) - count(runs) / 2)).toBeLessThan(1);
  expect(Math.abs(percent - (100 * count(even)) / count(runs))).toBeLessThan(1);
});

test('a failure is shown while it is shrunk, and Ctrl-C saves it for the next search to go on', async () => {
  const project = new Project({
    'slow.test.js': `
      const { simTest } = require('jest-faultline');
      const faults = Array.from({ length: 80 }, (_, i) => ({ kind: 'crash', at: 2 * i, node: 'a', duration: 1 }));
      let runs = 0;
      simTest('slow', { faults }, async (sim) => {
        if (++runs > 1 && process.env.SLOW) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
        let boots = 0;
        sim.node('a', () => boots++);
        await sim.clock.advance(1000);
        expect(boots).toBeLessThan(60);
      }, 100_000);`,
  });
  const { child, exit } = project.startJest([], { SLOW: '1' });
  child.stderr.on('data', (text) => text.includes('is being shrunk') && child.kill('SIGINT'));

  const { output } = await exit;

  expect(child.signalCode).toBe('SIGINT');
  expect(output).toMatch(
    /is being shrunk[^]*toBeLessThan[^]*Interrupted[^]*toBeLessThan[^]*cut short[^]*FAULTLINE_REPLAY=/,
  );
  expect(fs.existsSync(project.path(`${/FAULTLINE_REPLAY=(\S+)/.exec(output)[1]}/metaData.flow`))).toBe(true);
  expect((await project.jest()).output).toContain('tried first; shrunk from 80 faults to 59:');
});
