// These programs may end their process, so each has one of its own. Its output must be the same in a node.

import { execFile } from 'node:child_process';
import { scenario } from 'jest-faultline';

const main = require.resolve('./process-main');
const programs = jest.requireActual<object>('./process-programs');

const onRealNode = (name: string) =>
  new Promise<string>((resolve) => {
    execFile(process.execPath, ['--no-warnings', main, name, '--flag'], (_, stdout) => resolve(stdout));
  });

afterEach(() => jest.restoreAllMocks());

test.each(Object.keys(programs))('as on real Node: %s', async (name) => {
  const expected = await onRealNode(name);
  let output = '';
  jest.spyOn(process.stdout, 'write').mockImplementation((chunk) => Boolean((output += String(chunk))));
  jest.spyOn(process.stderr, 'write').mockImplementation(() => true);
  const { error } = await scenario({}, async (sim) => {
    const node = sim.node('box', (node) => node.main(main, { argv: [name, '--flag'] }));
    await sim.until(() => !node.isUp, { within: 2_000 });
  }).run({ seed: 1 });

  if (error) throw error;
  expect(expected).not.toBe('');
  expect(output).toBe(expected);
});
