import vm from 'node:vm';
import { compiler } from './compiler';
import { factory } from './module-shims';

/** What V8 says of module syntax in a script. Node tells a module by the same messages. */
const MODULE_SYNTAX = /import statement outside a module|Unexpected token 'export'|'import\.meta' outside/;

export function isEsModule(source: string): boolean {
  if (!/\b(im|ex)port\b/.test(source)) return false;
  try {
    vm.compileFunction(source.replace(/^#!.*/, ''));
    return false;
  } catch (error) {
    return MODULE_SYNTAX.test((error as Error).message);
  }
}

/** Changes nothing but imports and exports. The source map is inline. */
export function toCommonJs(source: string, file: string): string {
  const ts = compiler();
  const { outputText, sourceMapText } = ts.transpileModule(source, {
    // TypeScript keeps module syntax in a .mjs or .mts file, whatever the options say.
    fileName: file.replace(/\.m([jt]s)$/, '.$1'),
    compilerOptions: {
      module: ts.ModuleKind.CommonJS,
      target: ts.ScriptTarget.ES2022,
      esModuleInterop: true,
      sourceMap: true,
    },
    transformers: { after: [factory()] },
  });
  const map = { ...(JSON.parse(sourceMapText!) as object), file, sources: [file] };
  const url = `data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
  return outputText.replace(/(?<=\/\/# sourceMappingURL=)[^\n]*$/, url);
}
