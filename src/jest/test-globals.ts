import type { Global } from '@jest/types';

/** Jest's `test` and `expect` for this file. They aren't globals under `injectGlobals: false`. */
export const testGlobals: { current?: { test: Global.It; expect: (subject: unknown) => unknown } } = {};
