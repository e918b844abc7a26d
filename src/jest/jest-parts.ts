import { createRequire } from 'node:module';

/** The way from the project's Jest to the packages that it is made of, which pnpm hides from us. */
const PATH_TO_PARTS = ['jest', '@jest/core', 'jest-config'];

/** Loads the project's own copy of one of Jest's packages. */
export function requireJestPart(
  id: 'jest-environment-node' | 'babel-jest' | '@babel/core' | '@jest/transform' | '@jest/test-sequencer',
): unknown {
  const way = [...PATH_TO_PARTS, ...(id === '@jest/transform' ? ['babel-jest'] : []), id];
  let file: string;
  try {
    file = way.reduce((from, next) => createRequire(from).resolve(next), __filename);
  } catch {
    file = require.resolve(id);
  }
  return module.require(file);
}
