import type { SyncTransformer } from '@jest/transform';
import { unmocked } from '../../support/unmocked';

/** A test may have spies on `fs` while it requires a file, and the compilers load on first use. */
export function unmockedTransformer(transformer: SyncTransformer): SyncTransformer {
  return {
    ...transformer,
    getCacheKey: (...given) => unmocked(() => transformer.getCacheKey!(...given)),
    process: (...given) => unmocked(() => transformer.process(...given)),
  };
}
