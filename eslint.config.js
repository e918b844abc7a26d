'use strict';

const js = require('@eslint/js');
const { defineConfig } = require('eslint/config');
const { createNodeResolver, importX } = require('eslint-plugin-import-x');
const globals = require('globals');
const tseslint = require('typescript-eslint');

/** Each folder of src/ may import only those before it, so imports point one way. */
const LAYERS = [
  'support',
  'protocols',
  'sim',
  'node',
  'stores',
  'checks',
  'report',
  'search',
  'kits',
  'jest',
];

const importDirection = LAYERS.slice(0, -1).map((layer, index) => ({
  files: [`src/${layer}/**/*.ts`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${[...LAYERS.slice(index + 1), 'index'].join('|')})(/|$)`,
            message: 'Imports point toward support/. The order is in eslint.config.js.',
          },
          { regex: '^(@jest/|jest(-|$)|expect$)', message: 'Only src/jest/ knows Jest.' },
        ],
      },
    ],
  },
}));

module.exports = defineConfig(
  { ignores: ['dist', 'coverage', '**/.faultline'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs' } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: __dirname } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts'] })],
    },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
    },
  },
  { files: ['{test,examples,bench}/**/*.ts'], extends: [tseslint.configs.recommended] },
  { files: ['{test,examples,bench}/**'], languageOptions: { globals: { ...globals.jest, sim: 'readonly' } } },
  importDirection,
);
