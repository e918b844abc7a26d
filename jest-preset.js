'use strict';

module.exports = {
  testEnvironment: require.resolve('./dist/src/jest/environment.js'),
  setupFilesAfterEnv: [require.resolve('./dist/src/jest/setup.js')],
  transform: {
    // Our own ts-jest and TypeScript, so that the project may be on any version of either, or none.
    '\\.[cm]?tsx?$': [require.resolve('ts-jest'), { tsconfig: { isolatedModules: true } }],
    '\\.[cm]?jsx?$': 'babel-jest',
  },
};
