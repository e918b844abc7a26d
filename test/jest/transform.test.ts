import { Project } from '../support/project';

const ESM_PACKAGE = {
  'node_modules/esm-only/package.json': '{ "type": "module", "exports": { "import": "./index.js" } }',
  'node_modules/esm-only/name.json': '"esm-only"',
  'node_modules/esm-only/count.mjs': 'let count = 0; export const next = () => ++count;',
  'node_modules/esm-only/index.js': `
    import { createRequire } from 'node:module';
    import { fileURLToPath } from 'node:url';
    export * as counter from './count.mjs';
    const require = createRequire(import.meta.url);
    const __filename = fileURLToPath(import.meta.url);
    export const name = require('./name.json');
    export default function whereAmI() { return __filename; }`,
};

const USES_PACKAGE = `
  import whereAmI, { counter, name } from 'esm-only';
  import { sim } from 'jest-faultline';
  test('TITLE', async () => {
    expect([name, counter.next(), whereAmI()]).toEqual(['esm-only', 1, expect.stringMatching(/index.js$/)]);
    await sim.clock.advance(5);
    const [a, b] = ['a', 'b'].map((name) => sim.node(name, () => {}));
    expect([a, a, b].map((node) => node.require('esm-only').counter.next())).toEqual([1, 2, 1]);
    expect(import.meta.url).toMatch(/^file:.*TITLE/);
  });`;

const MODULE_PROJECT = {
  ...ESM_PACKAGE,
  'package.json': '{ "type": "module" }',
  'jest.config.js': "export default { preset: 'jest-faultline' };",
  'tsconfig.json':
    '{ "compilerOptions": { "module": "nodenext", "verbatimModuleSyntax": true, "baseUrl": "." } }',
  'double.ts': 'export const double = (n: number) => 2 * n;',
  'plain.test.js': USES_PACKAGE.replaceAll('TITLE', 'plain'),
  'typed.test.ts': `${USES_PACKAGE.replaceAll('TITLE', 'typed')}
    import { double } from './double.js';
    test('extension', () => expect(double(2)).toBe(4));`,
};

test('ES modules and ESM-only packages load with no flag, and keep mocks, lines and coverage', async () => {
  const project = new Project({
    ...MODULE_PROJECT,
    'mailer.js': 'export const send = () => "real";',
    'half.js': 'export const used = () => 1;\n\nexport function unused() {\n  return 2;\n}\n',
    'mocks.test.js': `import { jest } from '@jest/globals';
      import { send } from './mailer.js';
      import { used } from './half.js';
      jest.mock('./mailer.js', () => ({ send: () => 'mocked' }));
      test('mock', () => expect([send(), used()]).toEqual(['mocked', 1]));
      test('line', () => expect(1).toBe(2));
      test('per boot', () => {
        const counts = ['a', 'b'].map((name) => sim.node(name, () => {}).require('esm-only').counter.next());
        expect(counts).toEqual([1, 1]);
      });`,
  });

  const { messages, output } = await project.results(['--coverage', '--coverageReporters=text']);

  const line = expect.stringContaining('mocks.test.js:6:');
  expect(messages).toEqual({ plain: '', typed: '', extension: '', mock: '', 'per boot': '', line });
  expect(output).toMatch(/half\.js .*\| +4 *$/m);
});

test("the same project runs on Jest's native ES modules", async () => {
  const { messages } = await new Project(MODULE_PROJECT).results([], {
    NODE_OPTIONS: '--experimental-vm-modules',
  });

  expect(messages).toEqual({ plain: '', typed: '', extension: '' });
});

test('a change to a tsconfig that is extended takes effect, though Jest has cached the file', async () => {
  const base = (defines: boolean) => `{ "compilerOptions": { "useDefineForClassFields": ${defines} } }`;
  const project = new Project({
    'tsconfig.json': '{ "extends": "./base", "compilerOptions": { "isolatedModules": true } }',
    'base.json': base(true),
    'fields.test.ts': `class Box { size?: number }
      test('fields', () => expect(String('size' in new Box())).toBe(process.env.DEFINES));`,
  });
  expect(await project.jest([], { DEFINES: 'true' })).toMatchObject({ status: 0 });
  project.write({ 'base.json': base(false) });
  expect(await project.jest([], { DEFINES: 'false' })).toMatchObject({ status: 0 });
});
