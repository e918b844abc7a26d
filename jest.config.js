'use strict';

// The demo fails on purpose. It runs only when it is named, as in its report's replay command.
const isDemoNamed = process.argv.some((argument) => argument.endsWith('demo.spec.ts'));

module.exports = {
  preset: './jest-preset.js',
  roots: ['test', 'examples'],
  testMatch: ['**/*.test.[jt]s', ...(isDemoNamed ? ['**/demo.spec.ts'] : [])],
  // Projects that tests run Jest on.
  testPathIgnorePatterns: ['/node_modules/', '/fixtures/'],
  transformIgnorePatterns: ['<rootDir>/dist/'],
  setupFilesAfterEnv: ['./test/support/timeouts.js'],
  // Jest's default leaves one core idle, which on two means no workers at all.
  maxWorkers: '100%',
};
