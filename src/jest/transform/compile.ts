// Compiles a project's file with our own TypeScript. Types are never checked: only a syntax error stops it.

import { createHash } from 'node:crypto';
import type { TransformOptions } from '@jest/transform';
import type TypeScript from 'typescript';
import { bareNamespaces } from './bare-namespaces';
import { compiler, compilerVersion, OUTPUT_VERSION, transpile, withInlineMap } from './compiler';
import { importsKey, needsImportedTypes, programWith } from './imported-types';
import { isDeclaredEsModule } from './manifests';
import { ES_MODULE, type Format, moduleShims } from './module-shims';
import { type Settings, settingsFor } from './tsconfig';

/** ts-jest's own, which keeps `jest.mock()` ahead of the imports. */
function mockHoisting(): TypeScript.TransformerFactory<TypeScript.SourceFile> {
  const { rootLogger } = module.require('ts-jest/dist/utils/logger') as { rootLogger: unknown };
  const { factory } = module.require('ts-jest/dist/transformers/hoist-jest') as {
    factory: (host: object) => TypeScript.TransformerFactory<TypeScript.SourceFile>;
  };
  return factory({ configSet: { logger: rootLogger, compilerModule: compiler() } });
}

function emitWithTypes(
  file: string,
  settings: Settings,
  module: TypeScript.ModuleKind,
  transformers: TypeScript.CustomTransformers,
): TypeScript.TranspileOutput {
  const program = programWith(file, settings, module);
  const syntax = program.getSourceFile(file);
  const output: TypeScript.TranspileOutput = {
    outputText: '',
    diagnostics: [...program.getSyntacticDiagnostics(syntax)],
  };
  const write = (name: string, text: string): void => {
    output[name.endsWith('.map') ? 'sourceMapText' : 'outputText'] = text;
  };
  program.emit(syntax, write, undefined, false, transformers);
  return output;
}

function refuseBadSyntax({ diagnostics = [] }: TypeScript.TranspileOutput): void {
  // Those without a file are about options: ones that our TypeScript calls deprecated, but still obeys.
  const errors = diagnostics.filter(({ file }) => file !== undefined);
  if (errors.length === 0) return;
  const ts = compiler();
  throw new SyntaxError(ts.formatDiagnostics(errors, ts.createCompilerHost({})));
}

function formatOf(file: string, { format }: Settings): Format {
  if (isDeclaredEsModule(file)) return ES_MODULE;
  return file.endsWith('.cts') ? { ...format, isEsModule: false } : format;
}

/** Gives an ES module if Jest loads the file as one, and otherwise CommonJS. The source map is inline. */
export function compile(
  source: string,
  file: string,
  { config, supportsStaticESM }: TransformOptions,
): string {
  const { ModuleKind } = compiler();
  const settings = settingsFor(file, config);
  const module = supportsStaticESM ? ModuleKind.ESNext : ModuleKind.CommonJS;
  const { before, after } = moduleShims(formatOf(file, settings));
  const transformers = supportsStaticESM
    ? { before: [mockHoisting()] }
    : {
        before: [mockHoisting(), before],
        after: [...(settings.hasBareNamespaces ? [bareNamespaces] : []), after],
      };
  const isTyped = /tsx?$/.test(file) && needsImportedTypes(source, file, settings, supportsStaticESM);
  let output = isTyped ? emitWithTypes(file, settings, module, transformers) : undefined;
  // A program emits nothing for a file that it takes to be a package's.
  if (!output?.outputText) output = transpile(source, file, { ...settings.options, module }, transformers);
  refuseBadSyntax(output);
  return withInlineMap(output, file);
}

/** Changes whenever what `compile` gives could. */
export function compileKey(source: string, file: string, options: TransformOptions): string {
  const { config, configString, instrument, supportsStaticESM } = options;
  const settings = settingsFor(file, config);
  const imports = needsImportedTypes(source, file, settings, supportsStaticESM) && importsKey(file, settings);
  const versions = [OUTPUT_VERSION, compilerVersion(), formatOf(file, settings)];
  return createHash('sha1')
    .update(JSON.stringify([versions, settings, configString, instrument, supportsStaticESM, file, imports]))
    .update(source)
    .digest('hex');
}
