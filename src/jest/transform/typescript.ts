// The preset's transform for TypeScript.

import type { SyncTransformer } from '@jest/transform';
import { babelJest, isBabelsTypeScript } from './babel';
import { compile, compileKey } from './compile';

const transformer: SyncTransformer = {
  getCacheKey(source, file, options) {
    if (isBabelsTypeScript(file, options)) return babelJest().getCacheKey!(source, file, options);
    return compileKey(source, file, options);
  },
  process(source, file, options) {
    if (/\.d\.[cm]?ts$/.test(file)) return { code: '' };
    // Jest adds coverage afterwards.
    if (isBabelsTypeScript(file, options))
      return babelJest().process(source, file, { ...options, instrument: false });
    return { code: compile(source, file, options) };
  },
};

export default transformer;
