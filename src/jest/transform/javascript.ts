// The preset's transform for JavaScript: Jest's own babel-jest, after turning an ES module into CommonJS
// where no Babel configuration would. So `import` works in any test, and so do ESM-only packages.

import { createHash } from 'node:crypto';
import { isBuiltin } from 'node:module';
import type { SyncTransformer, TransformOptions } from '@jest/transform';
import { babelJest, babelKey, hasBabelConfig, withOwnBabel } from './babel';
import { compile } from './compile';
import { OUTPUT_VERSION } from './compiler';
import { isEsModule, toCommonJs } from './es-modules';
import { isDeclaredEsModule, isInstalled } from './manifests';
import { claimPackages } from './package-routing';
import { unmockedTransformer } from './unmocked-transformer';

function skipsBabel(file: string, options: TransformOptions): boolean {
  if (options.instrument || !isInstalled(file)) return false;
  // A project that names packages in its own patterns wants its Babel for those that they let through.
  const picksPackages = options.config.transformIgnorePatterns.some((each) => each.includes('node_modules'));
  return !(picksPackages && hasBabelConfig(file, options));
}

/** Without a flag, Jest rejects every `import()`. The MongoDB driver can't connect without its `import('os')`. */
function withBuiltinImports(source: string): string {
  return source.replace(/\bawait import\((['"])([\w:/]+)\1\)/g, (call, quote: string, id: string) => {
    const exports = `require(${quote}${id}${quote})`;
    return isBuiltin(id) ? `${call}.catch(() => ({ ...${exports}, default: ${exports} }))` : call;
  });
}

const transformer: SyncTransformer = {
  canInstrument: true,
  getCacheKey(source, file, options) {
    const inputs = skipsBabel(file, options) ? withBuiltinImports(source) : babelKey(source, file, options);
    return createHash('sha1')
      .update(
        `${OUTPUT_VERSION}\0${options.supportsStaticESM}\0${isDeclaredEsModule(file)}\0${file}\0${inputs}`,
      )
      .digest('hex');
  },
  process(source, file, options) {
    const converts = (): boolean => !options.supportsStaticESM && isEsModule(source);
    if (skipsBabel(file, options))
      return { code: converts() ? toCommonJs(source, file) : withBuiltinImports(source) };
    if (hasBabelConfig(file, options)) return withOwnBabel(source, file, options);
    return babelJest().process(converts() ? compile(source, file, options) : source, file, options);
  },
};

export default {
  async createTransformer(): Promise<SyncTransformer> {
    await claimPackages(__filename);
    return unmockedTransformer(transformer);
  },
};
