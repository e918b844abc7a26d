'use strict';

module.exports = {
  preset: './jest-preset.js',
  roots: ['test', 'examples'],
  testMatch: ['**/*.test.[jt]s'],
  // Projects that tests run Jest on, and examples that are meant to fail.
  testPathIgnorePatterns: ['/node_modules/', '/fixtures/'],
  transformIgnorePatterns: ['/node_modules/', '<rootDir>/dist/'],
  testTimeout: 120_000,
};
