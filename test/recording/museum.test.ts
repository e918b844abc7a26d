import path from 'node:path';
import { exhibits } from '../../examples/museum/exhibits';
import { Project, ROOT } from '../support/project';

const chosen = exhibits.filter((_, i) => process.env.LONG_TESTS || i % 6 === 0).map(({ name }) => name);

test('a museum failure replays in a new process to the same digest, and plays to the same states', async () => {
  const project = new Project({});
  const run = async (PHASE: string) => {
    const args = [
      `--config=${path.join(ROOT, 'jest.config.js')}`,
      '--testPathIgnorePatterns=/node_modules/',
      `--testNamePattern=^(${chosen.join('|')})$`,
      '--runTestsByPath',
      path.join(__dirname, 'fixtures/museum.test.ts'),
    ];
    return (await project.results(args, { PHASE, FAULTLINE_DIR: project.path('saved') })).messages;
  };
  const allPassed = Object.fromEntries(chosen.map((name) => [name, '']));

  expect(await run('save')).toEqual(allPassed);
  expect(await run('replay')).toEqual(allPassed);
});
