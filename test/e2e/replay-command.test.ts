// The Replay line starts Jest the way that it was started.

import path from 'node:path';
import { Project, ROOT } from '../support/project';

const JEST = path.join(ROOT, 'node_modules', 'jest', 'bin', 'jest.js');
const SECRET = 'hunter2-hunter2';
const CONFIG = `it's $(touch owned)\u001b.config.js`;
const FAILING = `
require('jest-faultline').simTest('fails', {}, () => {
  throw new Error(['started with', process.env.HOOKED, globalThis.token?.length, process.execArgv].join(' '));
});`;

const projectOf = (displayName: string) => ({ displayName, preset: 'jest-faultline', testRegex: 'sim.js$' });
const project = new Project({
  'one.sim.js': FAILING,
  'two.sim.js': FAILING,
  'my hook.js': "process.env.HOOKED = 'hook';",
  [CONFIG]: `module.exports = ${JSON.stringify({ projects: [projectOf('a b'), projectOf('c')] })};`,
});
const replayIn = (output: string) => /Replay: +(.*one\.sim.*)/.exec(output)[1];

test('from a worker: the config, the project, and the options of Node', async () => {
  const { output } = await project.start(
    process.execPath,
    [
      '--experimental-vm-modules',
      JEST,
      '-c',
      CONFIG,
      '--selectProjects',
      'a b',
      '-w2',
      '--no-cache',
      '--bail=9',
    ],
    { NODE_OPTIONS: `--require "./my hook.js" --title=${SECRET}` },
  ).exit;
  const command = replayIn(output);
  const replay = await project.shell(command);

  expect(command).not.toMatch(/hunter|bail|\p{Cc}/u);
  expect(replay.output).toMatch(
    /started with hook {2}--experimental-vm-modules[^]*still fails[^]*1 failed, 1 total/,
  );
  expect(() => project.read('owned')).toThrow();
});

test('in band: options that stand for a config, with a secret named and not shown', async () => {
  const env = { API_TOKEN: SECRET };
  const globals = JSON.stringify({ token: SECRET });
  const { output } = await project.jest(['one', '--test-regex', 'sim.js$', `--globals=${globals}`], env);
  const replay = await project.start('sh', ['-c', replayIn(output)], env).exit;

  expect(output).not.toContain(SECRET);
  expect(replay.output).toMatch(/started with {2}15[^]*still fails/);
});
