import fs from 'node:fs';
import { scenario } from 'jest-faultline';
import { Project } from '../support/project';

const project = new Project({
  'search.test.js': `
    const { appendFileSync } = require('node:fs');
    const { simTest } = require('jest-faultline');
    simTest('holds', {}, (sim) => appendFileSync('runs.txt', sim.seed + '\\n'));
    simTest('fails', {}, (sim) => expect(sim.seed % 3).not.toBe(0));`,
  'plain.test.js': `test('plain', () => require('node:fs').appendFileSync('runs.txt', 'plain\\n'));`,
});

/** Each Jest has the arguments of one list. */
async function campaign(...jests) {
  project.write({ 'runs.txt': '' });
  let output = '';
  for (const args of jests) {
    const env = { FAULTLINE_RUNS: '20', FAULTLINE_PARTS: '3' };
    output += (await project.start('npx', ['jest', '--seed=1', ...args], env).exit).output;
  }
  const runs = project.read('runs.txt').trim().split('\n').sort();
  return { runs, output, replays: [...new Set(output.match(/FAULTLINE_REPLAY=.*/g))] };
}

test('parts share the seeds and the runs, with the same result on workers and on shards', async () => {
  const onWorkers = await campaign(['--maxWorkers=2']);
  fs.rmSync(project.path('.faultline'), { recursive: true });
  const onShards = await campaign(['-i', '--shard=1/2'], ['-i', '--shard=2/2']);

  expect(onWorkers.runs.filter((run) => run === 'plain')).toHaveLength(1);
  expect(onWorkers.runs).toHaveLength(21);
  expect(new Set(onWorkers.runs).size).toBe(21);
  expect(onWorkers.output).toMatch(/FAIL part 1\/3 .*search.test.js/);
  expect(onWorkers.output).toContain('Test Suites: 1 failed, 3 passed, 4 total');
  expect(onWorkers.replays).toHaveLength(1);
  expect(onShards.runs).toEqual(onWorkers.runs);
  expect(onShards.replays).toEqual(onWorkers.replays);

  const replay = await project.shell(onShards.replays[0]);
  expect(replay.output).toContain('The run is the same as the recording');
});

describe('FAULTLINE_PARTS', () => {
  afterEach(() => {
    delete process.env.FAULTLINE_PARTS;
    delete process.env.FAULTLINE_RUNS;
  });

  test.each([
    ['0', 'must be a whole number from 1 to 1,000'],
    ['1001', 'must be a whole number from 1 to 1,000'],
    ['2', "needs the preset's test sequencer"],
  ])('of %s is refused here', async (parts, message) => {
    Object.assign(process.env, { FAULTLINE_PARTS: parts, FAULTLINE_RUNS: '5' });
    await expect(scenario({}, () => {}).check()).rejects.toThrow(message);
  });

  test('is refused without a campaign', async () => {
    const { output } = await project.jest([], { FAULTLINE_PARTS: '2' });
    expect(output).toContain('Set FAULTLINE_RUNS or FAULTLINE_TIME too');
  });
});
