// The compiler options for a project's files. Only those that shape the output or find imports are taken
// from its tsconfig, so none that was written for another build or another TypeScript can clash with ours.

import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type { TransformOptions } from '@jest/transform';
import type { CompilerOptions, Diagnostic } from 'typescript';
import { getOrMake } from '../../support/maps';
import { compiler, compilerVersion } from './compiler';
import { memoOnDisk } from './disk-memo';
import { foldersAround, isInstalled } from './manifests';
import type { Format } from './module-shims';

/** How to compile the files that one tsconfig covers. */
export interface Settings {
  /** All but `module`, which follows the way that Jest loads each file. */
  readonly options: CompilerOptions;
  /** Whether the project promises that each file can be compiled without seeing the others. */
  readonly isIsolated: boolean;
  /** Whether `import * as x` gives the module itself, as before TypeScript 6 without `esModuleInterop`. */
  readonly hasBareNamespaces: boolean;
  /** What the project's own build makes of a file that Node wouldn't take for an ES module by its name and place. */
  readonly format: Format;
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

type Uses = (file: string) => void;

const nearestFiles = new Map<string, string | undefined>();

export function nearestConfig(folder: string): string | undefined {
  return getOrMake(nearestFiles, folder, () =>
    foldersAround(folder)
      .map((each) => path.join(each, 'tsconfig.json'))
      .find((file) => fs.statSync(file, { throwIfNoEntry: false })?.isFile()),
  );
}

function readOptions(file: string, uses: Uses): CompilerOptions {
  const ts = compiler();
  const host = {
    ...ts.sys,
    readFile: (name: string) => (uses(name), ts.sys.readFile(name)),
    fileExists: (name: string) => (uses(name), ts.sys.fileExists(name)),
    // So that a file which is missing is asked for by name.
    directoryExists: undefined,
    readDirectory: () => [],
  };
  const { config, error } = ts.readConfigFile(file, host.readFile) as {
    config: unknown;
    error?: Diagnostic;
  };
  if (error)
    throw new Error(`Can't read ${file}: ${ts.flattenDiagnosticMessageText(error.messageText, '\n')}`);
  return ts.parseJsonConfigFileContent(config, host, path.dirname(file)).options;
}

/** TypeScript 6 changed what several options mean when they are left out. */
function hasOldDefaults(configFile: string): boolean {
  try {
    const { version } = createRequire(configFile)('typescript/package.json') as {
      version: string;
    };
    return parseInt(version) < 6;
  } catch {
    return false;
  }
}

/** Later `files` win over earlier ones, and `inline` over all. */
function settingsFrom(
  files: string[],
  inline: unknown,
  rootDir: string,
  isOld: boolean,
  uses: Uses,
): Settings {
  uses(__filename);
  const { JsxEmit, ModuleKind, ModuleResolutionKind, ScriptTarget } = compiler();
  const layers = [
    ...files.map((file) => readOptions(file, uses)),
    compiler().convertCompilerOptionsFromJson(inline, rootDir).options,
  ];
  const own = layers.reduce((all, next) => ({ ...all, ...next }));
  const [nearest] = files;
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
  // The file's own tsconfig is the one that builds it.
  const built = layers[0]!.module ?? own.module ?? (isOld ? ModuleKind.CommonJS : ModuleKind.ESNext);
  const isNodes = built >= ModuleKind.Node16 && built <= ModuleKind.NodeNext;
  const keepsImportCalls = built >= ModuleKind.ES2015;
  return {
    format: { isEsModule: keepsImportCalls && !isNodes, keepsImportCalls },
    options,
    isIsolated: nearest === undefined || own.isolatedModules === true || own.verbatimModuleSyntax === true,
    hasBareNamespaces: isOldBuild && own.esModuleInterop === undefined,
  };
}

const known = new Map<string, Settings>();

/**
 * The settings for a file. Files that share a tsconfig get the same object. As for ts-jest, the root's
 * tsconfig counts, or what `globals` gives in its place. The file's own fills in what that leaves out.
 */
export function settingsFor(
  file: string,
  { rootDir, globals, cacheDirectory }: TransformOptions['config'],
): Settings {
  const given = (globals['ts-jest'] as { tsconfig?: unknown } | undefined)?.tsconfig;
  const isPath = typeof given === 'string';
  const root = isPath ? path.resolve(rootDir, given.replace('<rootDir>', rootDir)) : nearestConfig(rootDir);
  const nearest = isInstalled(file) ? undefined : nearestConfig(path.dirname(file));
  const files = [...new Set([nearest, root])].filter((each) => each !== undefined);
  const key = JSON.stringify([files, given]);
  return getOrMake(known, key, () => {
    const isOld = files[0] !== undefined && hasOldDefaults(files[0]);
    // Reading a tsconfig takes TypeScript, which is slow to load and not needed for files that Jest has cached.

    return memoOnDisk(
      cacheDirectory,
      JSON.stringify([key, rootDir, isOld, compilerVersion(), __filename]),
      (uses) => settingsFrom(files, isPath ? undefined : given, rootDir, isOld, uses),
    );
  });
}
