// The preset's transform for TypeScript: ts-jest, loaded only once there is a file for it.

import type { SyncTransformer } from '@jest/transform';
import { toCommonJs } from './es-modules';
import { tsJestFor } from './ts-jest';

const transformer: SyncTransformer = {
  getCacheKey: (source, file, options) =>
    tsJestFor(options.config.rootDir).getCacheKey!(source, file, options),
  process(source, file, options) {
    if (file.endsWith('.mts') && !options.supportsStaticESM) return { code: toCommonJs(source, file) };
    return tsJestFor(options.config.rootDir).process(source, file, options);
  },
};

export default transformer;
