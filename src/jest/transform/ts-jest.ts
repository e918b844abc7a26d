// ts-jest, set up to transpile one file at a time whatever the project's tsconfig says, or with none.

import path from 'node:path';
import type { SyncTransformer } from '@jest/transform';
import type * as TsJest from 'ts-jest';
import type { CompilerOptions } from 'typescript';
import { compiler, compilerPath } from './compiler';

/**
 * Complaints about a tsconfig that was written for another TypeScript (unknown, deprecated or clashing
 * options), or about its list of files. None of them matters to a single file's output.
 */
const IGNORED_DIAGNOSTICS = [5011, 5023, 5024, 5025, 5095, 5101, 5107, 6046, 6059, 18002, 18003, 151001];

function readProjectOptions(rootDir: string): CompilerOptions | undefined {
  const ts = compiler();
  const file = ts.findConfigFile(rootDir, (name) => ts.sys.fileExists(name));
  if (!file) return undefined;
  const config: unknown = ts.readConfigFile(file, (name) => ts.sys.readFile(name)).config;
  const withoutScan = { ...ts.sys, readDirectory: () => [] };
  return ts.parseJsonConfigFileContent(config ?? {}, withoutScan, path.dirname(file)).options;
}

function overridesFor(rootDir: string): Record<string, unknown> {
  const { ModuleKind } = compiler();
  const own = readProjectOptions(rootDir);
  // With Node's module kinds the output would follow package.json, and not the way Jest loads the file.
  const followsNode = !own || (own.module !== undefined && own.module >= ModuleKind.Node16);
  return {
    isolatedModules: true,
    sourceMap: true,
    ...(own?.target === undefined && { target: 'es2022' }),
    ...(followsNode && { esModuleInterop: true, moduleResolution: 'bundler' }),
    ...((followsNode || own.module === ModuleKind.CommonJS) && { module: 'esnext' }),
  };
}

const transformers = new Map<string, SyncTransformer>();

export function tsJestFor(rootDir: string): SyncTransformer {
  let transformer = transformers.get(rootDir);
  if (!transformer) {
    const { TsJestTransformer } = module.require('ts-jest') as typeof TsJest;
    const shims = require.resolve('./module-shims');
    transformer = new TsJestTransformer({
      compiler: compilerPath(),
      tsconfig: overridesFor(rootDir),
      // Only for a file that Jest loads as an ES module. All others come out as CommonJS.
      useESM: true,
      diagnostics: { ignoreCodes: IGNORED_DIAGNOSTICS },
      astTransformers: { after: [shims] },
    }) as unknown as SyncTransformer;
    transformers.set(rootDir, transformer);
  }
  return transformer;
}
