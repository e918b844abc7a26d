import path from 'node:path';
import { exhibits } from '../../examples/museum/exhibits';
import { Project, ROOT } from '../support/project';

test('every museum failure replays in a new process to the same digest, and plays to the same states', async () => {
  const project = new Project({});
  const run = async (PHASE: string) => {
    const args = [
      `--config=${path.join(ROOT, 'jest.config.js')}`,
      '--testPathIgnorePatterns=/node_modules/',
      '--runTestsByPath',
      path.join(__dirname, 'fixtures/museum.test.ts'),
    ];
    return (await project.results(args, { PHASE, FAULTLINE_DIR: project.path('saved') })).messages;
  };
  const allPassed = Object.fromEntries(exhibits.map(({ name }) => [name, '']));

  expect(await run('save')).toEqual(allPassed);
  expect(await run('replay')).toEqual(allPassed);
});
