'use strict';

// The kinds of project that the README's first example must work in.

const fs = require('node:fs');
const path = require('node:path');

const README = fs.readFileSync(path.join(__dirname, '..', '..', 'README.md'), 'utf8');
const EXAMPLE = /```ts\n([^]*?)```/.exec(README)[1];
const fixture = (name) => fs.readFileSync(path.join(__dirname, 'fixtures', name), 'utf8');

const PRESET = { 'jest.config.json': { preset: 'jest-faultline' } };
const OURS_ONLY = {
  testEnvironment: 'jest-faultline/environment',
  setupFilesAfterEnv: ['<rootDir>/own-setup.js', 'jest-faultline/matchers'],
};
const OWN_SETUP = {
  'own-setup.js': 'beforeEach(() => { globalThis.isSetUp = true; });',
  'own-setup.test.js': "test('own set-up', () => expect(globalThis.isSetUp).toBe(true));",
};
const ENTRY_POINTS = Object.entries(require('../../package.json').exports)
  .filter(([entry, target]) => target.types && entry !== './environment')
  .map(([entry]) => `jest-faultline${entry.slice(1)}`);
const TYPES = ['@types/jest@30', '@types/node@20', '@jest/globals@30'];

const tsconfig = (options) => ({
  'tsconfig.json': { compilerOptions: { strict: true, noEmit: true, types: ['jest', 'node'], ...options } },
});
const inTypeScript = { ...PRESET, 'checkout.test.ts': EXAMPLE, 'api.test.ts': fixture('api.test.ts') };
const withEsmPackage = { ...inTypeScript, 'esm-package.test.ts': fixture('esm-package.test.ts') };

/**
 * `packages` come on top of Jest and ours. `node` is another major version to run on. `checksTypes` also
 * runs the project's own `tsc`. `member` is the workspace that holds the files.
 */
exports.PROJECTS = [
  {
    name: 'npm, plain JavaScript, a path with spaces',
    folder: "my shop's tests",
    files: { ...PRESET, 'checkout.test.js': EXAMPLE },
  },
  { name: 'npm, from a git URL', source: 'git', files: inTypeScript },
  {
    name: 'pnpm with no hoisting',
    manager: 'pnpm',
    packages: ['typescript@6', ...TYPES],
    files: {
      ...inTypeScript,
      'plain.test.js': "test('plain', () => expect(1).toBe(1));",
      ...tsconfig({ module: 'nodenext' }),
    },
    checksTypes: true,
  },
  { name: 'pnpm with no hoisting, Jest 29.7', manager: 'pnpm', jest: '29.7', files: inTypeScript },
  {
    name: 'pnpm with no hoisting, Jest 29.7, a transform of its own that must not get packages',
    manager: 'pnpm',
    jest: '29.7',
    packages: ['p-retry@6'],
    files: {
      ...withEsmPackage,
      'refuse.js': 'exports.process = (code, file) => { throw new Error(file); };',
      'jest.config.json': {
        preset: 'jest-faultline',
        transform: { 'node_modules.*js$': '<rootDir>/refuse.js' },
      },
    },
  },
  { name: 'a workspace of a monorepo', member: 'packages/shop', files: inTypeScript },
  { name: 'CommonJS, an ESM-only package', packages: ['p-retry@6'], files: withEsmPackage },
  {
    name: '"type": "module", an ESM-only package',
    manifest: { type: 'module' },
    packages: ['p-retry@6', 'typescript@6', ...TYPES],
    files: { ...withEsmPackage, ...tsconfig({ module: 'nodenext', verbatimModuleSyntax: true }) },
    checksTypes: true,
  },
  {
    name: '"type": "module", an ESM-only package, --experimental-vm-modules',
    manifest: { type: 'module' },
    packages: ['p-retry@6'],
    files: withEsmPackage,
    env: { NODE_OPTIONS: '--experimental-vm-modules' },
  },
  {
    name: 'TypeScript 5',
    packages: ['typescript@5', ...TYPES],
    // With this old module resolution, fast-check's own declarations need skipLibCheck.
    files: {
      ...inTypeScript,
      ...tsconfig({ module: 'commonjs', target: 'es2022', esModuleInterop: true, skipLibCheck: true }),
    },
    checksTypes: true,
  },
  {
    name: "TypeScript 5.0 with no skipLibCheck, NestJS's options, Jest 29.7",
    jest: '29.7',
    packages: ['typescript@5.0', '@types/jest@29', '@types/node@20.11', 'reflect-metadata'],
    files: {
      ...inTypeScript,
      'metadata.test.ts': fixture('metadata.test.ts'),
      'role.ts': "export enum Role { Admin = 'admin' }",
      'entry-points.ts': ENTRY_POINTS.map((name) => `import '${name}';`).join('\n'),
      ...tsconfig({
        module: 'nodenext',
        resolvePackageJsonExports: true,
        experimentalDecorators: true,
        emitDecoratorMetadata: true,
      }),
    },
    checksTypes: true,
  },
  {
    name: 'TypeScript 7',
    packages: ['typescript@7', ...TYPES],
    files: { ...inTypeScript, ...tsconfig({ module: 'nodenext' }) },
    checksTypes: true,
  },
  { name: 'Jest 29.7', jest: '29.7', packages: ['p-retry@6'], files: withEsmPackage },
  { name: 'Node 22', node: 22, packages: ['p-retry@6'], files: withEsmPackage },
  { name: 'Node 24', node: 24, packages: ['p-retry@6'], files: withEsmPackage },
  {
    name: '@swc/jest and its own set-up',
    packages: ['@swc/core', '@swc/jest'],
    files: {
      ...inTypeScript,
      ...OWN_SETUP,
      'jest.config.json': { ...OURS_ONLY, transform: { '\\.[jt]s$': '@swc/jest' } },
    },
  },
  {
    name: 'Babel, with a preset of its own',
    packages: ['@babel/core@7', '@babel/preset-env@7', '@babel/preset-typescript@7'],
    files: {
      ...inTypeScript,
      ...OWN_SETUP,
      'babel.config.json': {
        presets: [['@babel/preset-env', { targets: { node: 'current' } }], '@babel/preset-typescript'],
      },
      'house-preset.json': { clearMocks: true },
      'jest.config.json': { ...OURS_ONLY, preset: './house-preset.json' },
    },
  },
  {
    name: 'its own fast-check 4',
    packages: ['fast-check@4.0.0', 'typescript@6', ...TYPES],
    files: {
      ...inTypeScript,
      'own-fast-check.test.ts': fixture('own-fast-check.test.ts'),
      ...tsconfig({ module: 'nodenext' }),
    },
    checksTypes: true,
  },
  {
    name: 'its own fast-check 5, on Node 22',
    node: 22,
    packages: ['fast-check@5'],
    files: { ...inTypeScript, 'own-fast-check.test.ts': fixture('own-fast-check.test.ts') },
  },
];
