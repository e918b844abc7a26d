import type { Global } from '@jest/types';
import type { Expect } from 'expect';

/** Jest's `test` and `expect` for this file. They aren't globals under `injectGlobals: false`. */
export const testGlobals: { current?: { test: Global.It; expect: Expect } } = {};
