import type { TestEnvironment } from 'jest-environment-node';
import { requireJestPart } from './jest-parts';

export const NodeEnvironment = (
  requireJestPart('jest-environment-node') as { TestEnvironment: typeof TestEnvironment }
).TestEnvironment;
