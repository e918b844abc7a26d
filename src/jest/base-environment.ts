import { createRequire } from 'node:module';
import type { TestEnvironment } from 'jest-environment-node';

/** The way from the project's Jest to its own node environment, which pnpm hides from us. */
const PATH_TO_ENVIRONMENT = ['jest', '@jest/core', 'jest-config', 'jest-environment-node'];

function resolveEnvironment(): string {
  try {
    return PATH_TO_ENVIRONMENT.reduce((from, id) => createRequire(from).resolve(id), __filename);
  } catch {
    return require.resolve('jest-environment-node');
  }
}

export const NodeEnvironment = (
  module.require(resolveEnvironment()) as { TestEnvironment: typeof TestEnvironment }
).TestEnvironment;
