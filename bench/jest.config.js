'use strict';

const path = require('node:path');

const shared = { rootDir: path.join(__dirname, '..'), roots: ['bench'], testTimeout: 600_000 };

// Baselines run in Jest's own environment, as they would in a project without jest-faultline.
module.exports = process.env.BENCH_BASELINE
  ? {
      ...shared,
      testMatch: ['**/*.bench.[jt]s'],
      transform: { '\\.ts$': ['ts-jest', { tsconfig: { isolatedModules: true } }] },
    }
  : { ...require('../jest.config'), ...shared, testMatch: ['**/*.bench.[jt]s'] };
