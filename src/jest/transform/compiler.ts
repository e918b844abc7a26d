import type TypeScript from 'typescript';
import { isDeclaredEsModule } from './manifests';

let loaded: typeof TypeScript | undefined;

/** Part of each cache key: raise it when the output changes. */
export const OUTPUT_VERSION = 6;

/** Our own TypeScript, whichever the project has. It takes a while to load, so only a file that needs it does so. */
export function compiler(): typeof TypeScript {
  return (loaded ??= module.require('typescript') as typeof TypeScript);
}

export function compilerVersion(): string {
  return (module.require('typescript/package.json') as { version: string }).version;
}

/** Compiles a file without a look at any other. */
export function transpile(
  source: string,
  file: string,
  compilerOptions: TypeScript.CompilerOptions,
  transformers: TypeScript.CustomTransformers,
): TypeScript.TranspileOutput {
  // TypeScript keeps module syntax in a .mjs or .mts file, whatever the options say.
  const fileName = file.replace(/\.m([jt]s)$/, '.$1');
  return compiler().transpileModule(source, {
    fileName,
    // Or a file with no import would be a script, in which `await (x)` is a call.
    compilerOptions: isDeclaredEsModule(file)
      ? { ...compilerOptions, moduleDetection: compiler().ModuleDetectionKind.Force }
      : compilerOptions,
    transformers,
    reportDiagnostics: true,
  });
}

/** The code, with its source map where Jest and Babel look for it. */
export function withInlineMap(
  { outputText, sourceMapText = '{}' }: TypeScript.TranspileOutput,
  file: string,
): string {
  const map = { ...(JSON.parse(sourceMapText) as object), file, sources: [file] };
  const url = `data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
  return outputText.replace(/(?<=\/\/# sourceMappingURL=)[^\n]*$/, url);
}
