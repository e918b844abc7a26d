// The compiler options for a project's files. Only those that shape the output or find imports are taken
// from its tsconfig, so none that was written for another build or another TypeScript can clash with ours.

import { createRequire } from 'node:module';
import path from 'node:path';
import type { TransformOptions } from '@jest/transform';
import type { CompilerOptions } from 'typescript';
import { compiler } from './compiler';

/** How to compile the files that one tsconfig covers. */
export interface Settings {
  /** All but `module`, which follows the way that Jest loads each file. */
  readonly options: CompilerOptions;
  /** Whether the project promises that each file can be compiled without seeing the others. */
  readonly isIsolated: boolean;
  /** Whether `import * as x` gives the module itself, as before TypeScript 6 without `esModuleInterop`. */
  readonly hasBareNamespaces: boolean;
}

const KEPT = [
  'alwaysStrict',
  'baseUrl',
  'customConditions',
  'downlevelIteration',
  'emitDecoratorMetadata',
  'esModuleInterop',
  'experimentalDecorators',
  'jsx',
  'jsxFactory',
  'jsxFragmentFactory',
  'jsxImportSource',
  'moduleSuffixes',
  'paths',
  'pathsBasePath',
  'preserveConstEnums',
  'reactNamespace',
  'rootDirs',
  'strict',
  'strictNullChecks',
  'useDefineForClassFields',
  'verbatimModuleSyntax',
];

/** `extra` is what ts-jest's older `globals` setting names: a file, or options on top of the usual file. */
function readOptions(folder: string, extra: unknown): CompilerOptions | undefined {
  const ts = compiler();
  const file =
    typeof extra === 'string' ? extra : ts.findConfigFile(folder, (name) => ts.sys.fileExists(name));
  if (!file && !extra) return undefined;
  const read = file ? ts.readConfigFile(file, (name) => ts.sys.readFile(name)) : {};
  if (read.error)
    throw new Error(`Can't read ${file}: ${ts.flattenDiagnosticMessageText(read.error.messageText, '\n')}`);
  const config = (read.config ?? {}) as { compilerOptions?: object };
  if (typeof extra === 'object') config.compilerOptions = { ...config.compilerOptions, ...extra };
  const withoutScan = { ...ts.sys, readDirectory: () => [] };
  return ts.parseJsonConfigFileContent(config, withoutScan, file ? path.dirname(file) : folder).options;
}

/** TypeScript 6 changed what several options mean when they are left out. */
function hasOldDefaults(folder: string): boolean {
  try {
    const { version } = createRequire(path.join(folder, 'index.js'))('typescript/package.json') as {
      version: string;
    };
    return parseInt(version) < 6;
  } catch {
    return false;
  }
}

function settingsIn(folder: string, extra: unknown): Settings {
  const { JsxEmit, ModuleKind, ModuleResolutionKind, ScriptTarget } = compiler();
  const found = readOptions(folder, extra);
  const own = found ?? {};
  const isOld = found !== undefined && hasOldDefaults(folder);
  const isOldBuild = isOld && (own.module ?? ModuleKind.CommonJS) < ModuleKind.Node16;
  const options: CompilerOptions = {
    ...(isOld && { strict: false, alwaysStrict: own.strict ?? false }),
    ...(isOldBuild && own.target === undefined && { useDefineForClassFields: false }),
    ...Object.fromEntries(KEPT.filter((name) => own[name] !== undefined).map((name) => [name, own[name]])),
    // Later targets leave decorators and `using` as they are, which Node can't run.
    target: Math.min(Math.max(own.target ?? Infinity, ScriptTarget.ES5), ScriptTarget.ES2022),
    moduleResolution: ModuleResolutionKind.Bundler,
    sourceMap: true,
    inlineSources: true,
  };
  // No bundler comes after us to compile it.
  if ([undefined, JsxEmit.Preserve, JsxEmit.ReactNative].includes(options.jsx))
    options.jsx = options.jsxFactory === undefined ? JsxEmit.ReactJSX : JsxEmit.React;
  return {
    options,
    isIsolated: !found || own.isolatedModules === true || own.verbatimModuleSyntax === true,
    hasBareNamespaces: isOldBuild && own.esModuleInterop === undefined,
  };
}

const known = new Map<string, Settings>();
const folders = new Map<string, string>();

/** The root's tsconfig counts, as for ts-jest. In a monorepo that has none, each package's own does. */
function configFolder(file: string, rootDir: string): string {
  const ts = compiler();
  const key = `${rootDir}\0${path.dirname(file)}`;
  let folder = folders.get(key);
  if (folder === undefined) {
    const find = (from: string): string | undefined =>
      ts.findConfigFile(from, (name) => ts.sys.fileExists(name));
    const nearest = find(rootDir) ? undefined : find(path.dirname(file));
    folder = nearest ? path.dirname(nearest) : rootDir;
    folders.set(key, folder);
  }
  return folder;
}

/** The settings for a file. Files that share a tsconfig get the same object. */
export function settingsFor(file: string, { rootDir, globals }: TransformOptions['config']): Settings {
  let extra = (globals['ts-jest'] as { tsconfig?: unknown } | undefined)?.tsconfig;
  if (typeof extra === 'string') extra = path.resolve(rootDir, extra.replace('<rootDir>', rootDir));
  const folder = configFolder(file, rootDir);
  const key = JSON.stringify([folder, extra]);
  const settings = known.get(key) ?? settingsIn(folder, extra);
  known.set(key, settings);
  return settings;
}
