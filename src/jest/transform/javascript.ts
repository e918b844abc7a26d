// The preset's transform for JavaScript: Jest's own babel-jest, after turning an ES module into CommonJS
// where no Babel configuration would. So `import` works in any test, and so do ESM-only packages.

import { createHash } from 'node:crypto';
import path from 'node:path';
import type { SyncTransformer, TransformOptions } from '@jest/transform';
import { requireJestPart } from '../jest-parts';
import { isEsModule, toCommonJs } from './es-modules';
import { version } from './module-shims';
import { tsJestFor } from './ts-jest';

interface Babel {
  loadPartialConfigSync(options: object): { hasFilesystemConfig(): boolean } | null;
}

let babelJest: SyncTransformer | undefined;

function babel(): SyncTransformer {
  babelJest ??= (
    requireJestPart('babel-jest') as { createTransformer(): SyncTransformer }
  ).createTransformer();
  return babelJest;
}

function isDependency(file: string, { instrument }: TransformOptions): boolean {
  return !instrument && file.includes(`${path.sep}node_modules${path.sep}`);
}

function hasBabelConfig(file: string, { config }: TransformOptions): boolean {
  const options = { filename: file, cwd: config.rootDir, caller: { name: 'babel-jest' } };
  return (
    (requireJestPart('@babel/core') as Babel).loadPartialConfigSync(options)?.hasFilesystemConfig() ?? false
  );
}

function loadable(source: string, file: string, options: TransformOptions): string {
  if (options.supportsStaticESM || !isEsModule(source)) return source;
  if (isDependency(file, options)) return toCommonJs(source, file);
  if (hasBabelConfig(file, options)) return source;
  if (file.endsWith('.mjs')) return toCommonJs(source, file);
  // Through ts-jest, which keeps jest.mock() ahead of the imports.
  return tsJestFor(options.config.rootDir).process(source, file, options).code;
}

const transformer: SyncTransformer = {
  canInstrument: true,
  getCacheKey(source, file, options) {
    const inputs = isDependency(file, options) ? source : babel().getCacheKey!(source, file, options);
    return createHash('sha1')
      .update(`${version}\0${options.supportsStaticESM}\0${file}\0${inputs}`)
      .digest('hex');
  },
  process(source, file, options) {
    const code = loadable(source, file, options);
    return isDependency(file, options) ? { code } : babel().process(code, file, options);
  },
};

export default transformer;
