'use strict';

const js = require('@eslint/js');
const { defineConfig } = require('eslint/config');
const globals = require('globals');
const tseslint = require('typescript-eslint');

module.exports = defineConfig(
  { ignores: ['dist', 'coverage', '**/.faultline'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs' } },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: __dirname } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
    },
  },
  { files: ['{test,examples,bench}/**/*.ts'], extends: [tseslint.configs.recommended] },
  { files: ['{test,examples,bench}/**'], languageOptions: { globals: { ...globals.jest, sim: 'readonly' } } },
  {
    files: ['src/*/**/*.ts'],
    ignores: ['src/jest/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^(@jest/|jest(-|$)|expect$)', message: 'Only src/jest/ knows Jest.' }] },
      ],
    },
  },
);
