// Jest loads this before each test file, as one of `setupFilesAfterEnv`.

import { createRequire } from 'node:module';
import { expect, jest as jestObject } from '@jest/globals';
import { MATCHER_FILES } from './matchers';
import type {} from './matchers';
import { NO_ENVIRONMENT } from '../node/advice';
import { defineSimGlobal, findBridge } from './bridge';

function refuse(): never {
  throw new Error(NO_ENVIRONMENT);
}

// A file may choose another environment in its docblock, so only a use of our matchers is refused.
const bridge = findBridge();
const matchers =
  bridge?.matchers ?? Object.fromEntries(Object.keys(MATCHER_FILES).map((name) => [name, refuse]));
expect.extend(matchers as Parameters<typeof expect.extend>[0]);
bridge?.connect({ jest: jestObject, createRequire });
// Without this, a project whose own `testEnvironment` overrides ours would read "sim is not defined".
if (!bridge && !('sim' in globalThis))
  defineSimGlobal(() => jestObject.requireActual<{ sim: unknown }>('../kits/simulation').sim);
