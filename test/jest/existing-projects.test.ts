// What a project had before it took the preset must go on working.

import { Project } from '../support/project';

const json = JSON.stringify;
const tsconfig = (compilerOptions) => json({ compilerOptions });
const allPassed = (...titles) => Object.fromEntries(titles.map((title) => [title, '']));

const TSCONFIGS = {
  nest: { module: 'nodenext', moduleResolution: 'nodenext', resolvePackageJsonExports: true, baseUrl: './' },
  node16: { module: 'node16', resolvePackageJsonImports: true, customConditions: ['source'] },
  bundler: { module: 'preserve', allowImportingTsExtensions: true, noEmit: true, verbatimModuleSyntax: true },
  composite: { composite: true, emitDeclarationOnly: true, declarationMap: true, isolatedDeclarations: true },
  maps: {
    inlineSourceMap: true,
    mapRoot: '/maps',
    sourceRoot: '/src',
    noEmitOnError: true,
    noEmitHelpers: true,
  },
  deprecated: { target: 'es5', module: 'amd', moduleResolution: 'classic', outFile: 'all.js' },
  removed: { target: 'es3', importsNotUsedAsValues: 'error', keyofStringsOnly: true, importHelpers: true },
  unknown: { target: 'es2099', module: 'node99', notYetInvented: true },
  latest: { target: 'esnext', module: 'esnext', jsx: 'preserve' },
};

const ENTITY = {
  'entity/tsconfig.json': tsconfig({
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    paths: { '@types-only': ['./shapes.d.ts'] },
  }),
  'entity/shapes.d.ts': 'export interface Shape {}\nexport declare const enum Size { Large = 3 }',
  'entity/kinds.ts':
    "export enum Role { Admin = 'admin' }\nexport type Tags = string[];\nexport class Team {}",
  'entity/index.ts': "export { Role, Tags, Team } from './kinds';",
  'entity/user.ts': `import 'reflect-metadata';
    import { Shape } from '@types-only';
    import { Role, Tags, Team } from './index';
    const Entity = (_: unknown) => {};
    @Entity
    export class User { constructor(role: Role, tags: Tags, team: Team, shape: Shape, born: Date, lazy: Promise<Team>, photo: Buffer) {} }`,
  'entity/user.test.ts': `import { Size } from './shapes';
    import { User } from './user';
    test('const enum', () => expect(Size.Large).toBe(3));
    test('metadata', () =>
      expect(Reflect.getMetadata('design:paramtypes', User).map(({ name }) => name).join())
        .toBe('String,Array,Team,Object,Date,Promise,Buffer'));`,
};

const TYPESCRIPT_5 = {
  'old/node_modules/typescript/package.json': json({ version: '5.0.4' }),
  'old/tsconfig.json': tsconfig({ module: 'commonjs' }),
  'old/callable.js': 'module.exports = () => 1;',
  'old/old.test.ts': `import * as namespace from './callable';
    import byDefault from './callable';
    class Row { id: number }
    test('old defaults', () => expect([namespace(), byDefault(), Object.keys(new Row())]).toEqual([1, 1, []]));`,
};

/** Its Babel has a plugin that TypeScript knows nothing of, and stand-ins for the usual two. */
const BABEL = {
  'babel/package.json': json({ devDependencies: { '@babel/core': '7' } }),
  'babel/babel.config.js': `module.exports = { plugins: [
    () => ({ name: 'transform-typescript', visitor: {} }),
    () => ({ name: 'transform-modules-commonjs', visitor: {} }),
    () => ({ visitor: { StringLiteral({ node }) { if (node.value === 'before') node.value = 'after'; } } }),
  ] };`,
  'babel/node_modules/raw/index.js': "module.exports = 'before';",
  'babel/macro.test.ts': `test('Babel for TypeScript', () => expect('before').toBe('after'));
    test('Babel for a chosen package', () => expect(require('raw')).toBe('after'));`,
};

test('any tsconfig compiles, and the output is what the project would build', async () => {
  const project = new Project({ ...ENTITY, ...TYPESCRIPT_5 });
  for (const [name, options] of Object.entries(TSCONFIGS)) {
    project.write({
      [`${name}/tsconfig.json`]: tsconfig(options),
      [`${name}/value.ts`]: 'export default "real" as string;',
      [`${name}/value.test.ts`]: `import value from './value';
        jest.mock('./value', () => 'mocked');
        const kept = (target: unknown) => {};
        @kept class Decorated {}
        test('${name}', () => expect(value).toBe('mocked'));`,
    });
  }
  project.write({ 'latest/broken.test.ts': '\nconst = ;' });

  const { messages, output } = await project.results();

  expect(messages).toEqual(allPassed(...Object.keys(TSCONFIGS), 'const enum', 'metadata', 'old defaults'));
  expect(output).toMatch(/broken\.test\.ts\(2,\d+\): error TS/);

  project.write({ 'entity/kinds.ts': ENTITY['entity/kinds.ts'].replace("'admin'", '1') });
  expect((await project.results(['entity'])).messages.metadata).toContain('Number,Array');
});

/** `apart` bundles its state into each CommonJS entry point. `whole` is an ordinary dual package. */
function dualPackage(name, entries) {
  const exports = Object.fromEntries(
    entries.map((entry) => [
      entry === 'index' ? '.' : `./${entry}`,
      { import: `./${entry}.mjs`, require: `./${entry}.cjs` },
    ]),
  );
  return Object.fromEntries([
    [`node_modules/${name}/package.json`, json({ name, exports })],
    [`node_modules/${name}/state.mjs`, 'export const state = {};'],
    ...entries.flatMap((entry) => [
      [`node_modules/${name}/${entry}.mjs`, "export * from './state.mjs';"],
      [`node_modules/${name}/${entry}.cjs`, 'exports.state = { isCommonJs: true };'],
    ]),
  ]);
}

test("a package is one instance, and a project's own transform and Babel keep their files", async () => {
  const preset = 'jest-faultline';
  const project = new Project({
    ...BABEL,
    ...dualPackage('apart', ['index', 'slim']),
    ...dualPackage('unshared', ['index', 'slim']),
    ...dualPackage('whole', ['index']),
    'package.json': json({ dependencies: { user: '1', 'ts-jest': '29' } }),
    'node_modules/user/package.json': json({
      name: 'user',
      type: 'module',
      dependencies: { apart: '1', whole: '1' },
    }),
    'node_modules/user/index.js': `export { state as main } from 'apart';
      export { state as slim } from 'apart/slim';
      export { state as whole } from 'whole';`,
    'node_modules/plain/index.js': "module.exports = 'before';",
    'own/transform.js': "exports.process = (code) => ({ code: code.replaceAll(`'before'`, `'after'`) });",
    'own/packages.test.js': `
      test('own files', () => expect('before').toBe('after'));
      test('packages', () => expect(require('plain')).not.toBe('after'));
      test('one instance', () => {
        const { main, slim, whole } = require('user');
        expect(slim).toBe(main);
        expect(require('apart').state).toBe(main);
        expect(require('whole').state).toBe(whole);
      });
      test('others as before', () => expect(require('unshared').state.isCommonJs).toBe(true));`,
    'jest.config.js': `module.exports = ${json({
      projects: [
        { preset, rootDir: 'own', transform: { '(own|node_modules)/.*js$': '<rootDir>/transform.js' } },
        { preset, rootDir: 'babel', transformIgnorePatterns: ['/node_modules/(?!raw/)', '/dist/'] },
      ],
    })};`,
  });

  const { messages } = await project.results();

  expect(messages).toEqual(
    allPassed(
      'own files',
      'packages',
      'one instance',
      'others as before',
      'Babel for TypeScript',
      'Babel for a chosen package',
    ),
  );
});
