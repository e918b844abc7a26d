import { Project } from '../../support/project';

const TRANSFORMER = `
const { execSync } = require('node:child_process');
const fs = require('node:fs');
module.exports = {
  process: (text) => ({ code: text.replace('ECHO', execSync('echo 42', { encoding: 'utf8' })) }),
  async processAsync(text, file) {
    await new Promise((resolve) => setTimeout(resolve, 20));
    return { code: await fs.promises.readFile(file, 'utf8') };
  },
};`;

const TESTS = `
const { scenario } = require('jest-faultline');

test('a transformer may start a process', () => {
  const node = sim.node('a', () => {});
  expect([require('./one.cjs'), node.require('./two.cjs')]).toEqual([42, 42]);
});

test('a module may not', async () => {
  const { error } = await scenario({}, () => void require('./spawns.cjs')).run({ seed: 1 });
  expect(error.message).toContain('The test used child_process.execSync()');
});

test('an import takes no time, and its first run is like its second', async () => {
  const loading = scenario({}, async (sim) => {
    sim.node('a', () => void setInterval(() => {}, 1));
    const { later } = await import('./plain.mjs');
    expect([(await later()).value, sim.clock.now()]).toEqual([7, 0]);
  });
  const [first, second] = [await loading.run({ seed: 1 }), await loading.run({ seed: 1 })];
  expect(first.error).toBeUndefined();
  expect(second.digest).toBe(first.digest);
});

test('top-level await is on virtual time, for all who import it', async () => {
  sim.node('a', () => {});
  const loaded = await Promise.all([import('./slow.mjs'), import('./slow.mjs')]);
  expect([loaded[1].size > 0, sim.clock.now()]).toEqual([true, 60000]);
});

test('a failed import rejects, and that of a crashed node never ends', async () => {
  const done = jest.fn();
  sim.node('a', () => import('./value.mjs').then(done));
  sim.faults.crash('a');
  await expect(import('./none.mjs')).rejects.toThrow('none.mjs');
  expect(done).not.toHaveBeenCalled();
});`;

test('modules load inside a simulation, by require and by import()', async () => {
  const project = new Project({
    'jest.config.js': `module.exports = {
      preset: 'jest-faultline',
      cache: false,
      transform: { 'modules/.*[.][cm]js$': '<rootDir>/transformer.js' },
    };`,
    'transformer.js': TRANSFORMER,
    'modules/loading.test.js': TESTS,
    'modules/one.cjs': 'module.exports = ECHO;',
    'modules/two.cjs': 'module.exports = ECHO;',
    'modules/spawns.cjs': "require('child_process').execSync('exit');",
    'modules/plain.mjs': "export const later = () => import('./value.mjs');",
    'modules/value.mjs': 'export const value = 7;',
    'modules/slow.mjs': `import { stat } from 'node:fs/promises';
      await new Promise((resolve) => setTimeout(resolve, 60000));
      export const { size } = await stat('package.json');`,
  });

  const { messages } = await project.results([], { NODE_OPTIONS: '--experimental-vm-modules' });

  expect(Object.values(messages)).toEqual(['', '', '', '', '']);
});
