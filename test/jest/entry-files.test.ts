import { Project } from '../support/project';

const booting = (title: string, entry: string, expected: unknown) => `
  const path = require('node:path');
  const { sim } = require('jest-faultline');
  test('${title}', async () => {
    const node = sim.node('api', () => void setInterval(() => {}, 1000));
    expect((await node.main(${entry})).answer).toEqual(${JSON.stringify(expected)});
  }, 100_000);`;

const project = new Project({
  'package.json': JSON.stringify({ imports: { '#src/*': './src/*' } }),
  'tsconfig.json': JSON.stringify({ compilerOptions: { paths: { '@/*': ['./src/*'] } } }),
  'jest.config.js': `module.exports = { preset: 'jest-faultline', moduleNameMapper: { '^~/(.*)$': '<rootDir>/src/$1' } };`,
  'src/main.ts': `import { a } from '@/a.js';
    export const answer = [a, (await import('#src/b.js')).b];`,
  'src/a.ts': "export { c as a } from '~/c.js';",
  'src/b.ts': 'export const b = 2;',
  'src/c.ts': 'export const c = 1;',
  'literal.test.js': booting('literal', "'./src/main', { argv: [] }", [1, 2]),
  'joined.test.js': booting('joined', "path.join(__dirname, 'src', 'main.ts')", [1, 2]),

  'babel/package.json': '{ "type": "module" }',
  'babel.config.js': `module.exports = { plugins: [
    () => ({ visitor: { StringLiteral({ node }) { if (node.value === 'before') node.value = 'after'; } } }),
  ] };`,
  'babel/main.js': "import { word, line } from './word.js'; export const answer = [word, line];",
  'babel/word.js': `export const word = await 'before';\n\n\n
    export const line = /word.js:(\\d+)/.exec(new Error().stack)[1];`,
  'babel.test.js': booting('babel', "'./babel/main.js'", ['after', '5']),

  'spies.test.js': `const { sim } = require('jest-faultline');
    const fs = require('node:fs');
    test('spies', () => {
      for (const name of ['readFileSync', 'realpathSync', 'statSync']) jest.spyOn(fs, name).mockReturnValue('{}');
      expect(sim.node('api', () => {}).require('@/a.js').a).toBe(1);
      expect(fs.readFileSync('anything')).toBe('{}');
      jest.restoreAllMocks();
    }, 100_000);`,
});

test("entry files boot behind aliases, a mapper and a project's own Babel", async () => {
  const { messages } = await project.results(['literal', 'joined', 'babel']);
  expect(messages).toEqual({ literal: '', joined: '', babel: '' });
});

test("a test's spies on fs don't reach the loading of modules", async () => {
  expect((await project.results(['spies', '--no-cache'])).messages).toEqual({ spies: '' });
});

test.each(['src/b.ts', 'src/c.ts'])('--findRelatedTests follows node.main() to %s', async (file) => {
  const { output } = await project.jest(['--listTests', '--findRelatedTests', file]);
  const related = output.match(/\w+(?=\.test\.js)/g)!.filter((name) => name !== 'spies');
  expect(related.sort()).toEqual(['joined', 'literal']);
});

test('a long first compile is no endless loop', async () => {
  const names = Array.from({ length: 20 }, (_, index) => `m${index}`);
  const slow = new Project({
    ...Object.fromEntries(names.map((name) => [`${name}.slow`, ''])),
    'jest.config.js': "module.exports = { preset: 'jest-faultline', transform: { slow$: './slow.js' } };",
    'slow.js': `exports.process = (code) => {
      for (const end = Date.now() + 150; Date.now() < end; );
      return { code };
    };`,
    // Its own work comes after the compiler's, when the watchdog's patience would be spent.
    'main.js': `${names.map((name) => `require('./${name}.slow'); for (let i = 0; i < 2e7; i++);`).join('\n')}
      exports.answer = 1;`,
    'cold.test.js': booting('cold', "'./main'", 1),
  });
  const { status, output } = await slow.jest(['--no-cache'], { FAULTLINE_WATCHDOG: '1s' });
  expect(output).not.toContain('has held the thread');
  expect(status).toBe(0);
});
