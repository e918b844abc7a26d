// The preset's transform for TypeScript.

import type { SyncTransformer } from '@jest/transform';
import { babelKey, isBabelsTypeScript, withOwnBabel } from './babel';
import { compile, compileKey } from './compile';
import { unmockedTransformer } from './unmocked-transformer';

const transformer: SyncTransformer = {
  getCacheKey(source, file, options) {
    if (isBabelsTypeScript(file, options)) return babelKey(source, file, options);
    return compileKey(source, file, options);
  },
  process(source, file, options) {
    if (/\.d\.[cm]?ts$/.test(file)) return { code: '' };
    // Jest adds coverage afterwards.
    if (isBabelsTypeScript(file, options))
      return withOwnBabel(source, file, { ...options, instrument: false });
    return { code: compile(source, file, options) };
  },
};

export default unmockedTransformer(transformer);
