// Jest's own babel-jest, and what the project's Babel configuration covers.

import fs from 'node:fs';
import path from 'node:path';
import type { SyncTransformer, TransformedSource, TransformOptions } from '@jest/transform';
import { getOrMake } from '../../support/maps';
import { requireJestPart } from '../jest-parts';
import { OUTPUT_VERSION } from './compiler';
import { isEsModule, toCommonJs } from './es-modules';
import { foldersAround, isDeclaredEsModule, manifestIn } from './manifests';

interface Babel {
  loadPartialConfigSync(options: object): { hasFilesystemConfig(): boolean } | null;
  loadOptionsSync(options: object): { plugins: { key: string }[] } | null;
}

let transformer: SyncTransformer | undefined;

/** What Jest would use without the preset. */
export function babelJest(): SyncTransformer {
  transformer ??= (
    requireJestPart('babel-jest') as { createTransformer(): SyncTransformer }
  ).createTransformer();
  return transformer;
}

const babel = (): Babel => requireJestPart('@babel/core') as Babel;

function optionsFor(file: string, { config, supportsStaticESM }: TransformOptions): object {
  return { filename: file, cwd: config.rootDir, caller: { name: 'babel-jest', supportsStaticESM } };
}

const CONFIG_FILES = ['.babelrc', 'babel.config'].flatMap((stem) =>
  ['', '.js', '.cjs', '.mjs', '.json', '.cts', '.ts'].map((end) => stem + end),
);
const configured = new Map<string, boolean>();

/** A quick look, which spares a project without Babel the time that it takes to load. */
function mayHaveConfig(folder: string): boolean {
  const isIn = (each: string): boolean =>
    manifestIn(each)?.babel !== undefined ||
    CONFIG_FILES.some((name) => fs.existsSync(path.join(each, name)));
  return foldersAround(folder).some((each) => getOrMake(configured, each, () => isIn(each)));
}

/** Whether any of the project's Babel configuration applies to the file. */
export function hasBabelConfig(file: string, options: TransformOptions): boolean {
  if (![path.dirname(file), options.config.rootDir].some(mayHaveConfig)) return false;
  return babel().loadPartialConfigSync(optionsFor(file, options))?.hasFilesystemConfig() ?? false;
}

/** In a monorepo, the nearest package.json that lists either ts-jest or Babel decides. */
function listsTsJest(folder: string): boolean {
  const { dependencies, devDependencies } = manifestIn(folder) ?? {};
  const names = Object.keys({ ...dependencies, ...devDependencies });
  if (names.includes('ts-jest')) return true;
  if (names.some((name) => /^@?babel[-/]/.test(name))) return false;
  return folder !== path.dirname(folder) && listsTsJest(path.dirname(folder));
}

/** Whether Babel, and not ts-jest, made this TypeScript file ready for Jest before the preset was added. */
export function isBabelsTypeScript(file: string, options: TransformOptions): boolean {
  if (listsTsJest(options.config.rootDir) || !hasBabelConfig(file, options)) return false;
  const plugins = babel().loadOptionsSync(optionsFor(file, options))?.plugins ?? [];
  const has = (name: string): boolean => plugins.some(({ key }) => key === name);
  return has('transform-typescript') && (options.supportsStaticESM || has('transform-modules-commonjs'));
}

/**
 * Runs the project's own Babel configuration. Its CommonJS can't await, so a file that Node takes for an ES module
 * is left as one, and converted afterwards. So is any other in which Babel leaves the syntax of one.
 */
export function withOwnBabel(source: string, file: string, options: TransformOptions): TransformedSource {
  if (options.supportsStaticESM) return babelJest().process(source, file, options);
  const kept = isDeclaredEsModule(file) && { supportsStaticESM: true, supportsDynamicImport: true };
  const output = babelJest().process(source, file, { ...options, ...kept, supportsTopLevelAwait: true });
  return isEsModule(output.code) ? { code: toCommonJs(output.code, file, output.map) } : output;
}

/** Changes whenever what `withOwnBabel` gives could. */
export function babelKey(source: string, file: string, options: TransformOptions): string {
  return [OUTPUT_VERSION, isDeclaredEsModule(file), babelJest().getCacheKey!(source, file, options)].join();
}
