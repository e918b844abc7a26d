import { Project } from '../support/project';

const COUNTER = 'let counted = 0;\nexport const count = () => ++counted;';

const TESTS = `
import { sim } from 'jest-faultline';
import { count } from './counter.js';
import { answer } from './constants.js';

test('imported', () => void sim.node('a', () => count()));

test('private', async () => {
  const counts = [];
  for (const name of ['a', 'b'])
    await sim.node(name, () => {}).run(async () => counts.push((await import('./counter.js')).count(), answer()));
  expect(counts).toEqual([1, 42, 1, 42]);
});`;

const FILES = {
  'counter.js': COUNTER,
  'constants.js': 'const TABLE = { answer: 42 };\nexport const answer = () => TABLE.answer;',
  'state.test.js': TESTS,
};

test.each([
  [
    'native ES modules',
    {
      'package.json': '{ "type": "module" }',
      'jest.config.js': "export default { preset: 'jest-faultline' };",
    },
    [],
    { NODE_OPTIONS: '--experimental-vm-modules' },
  ],
  [
    "the project's own transform, with coverage",
    {
      'jest.config.js': `module.exports = { preset: 'jest-faultline', transform: { '[.]js$': '<rootDir>/own.cjs' } };`,
      'own.cjs': `const ts = require(${JSON.stringify(require.resolve('typescript'))});
        exports.process = (text) => ({ code: ts.transpile(text, { module: 'commonjs', target: 'es2022' }) });`,
    },
    ['--coverage'],
    {},
  ],
])('shared state is refused, and import() is private, under %s', async (_, setUp, args, env) => {
  const { messages } = await new Project({ ...FILES, ...setUp }).results(args, env);

  expect(messages).toEqual({ imported: expect.stringContaining('counted in ./counter.js'), private: '' });
});
