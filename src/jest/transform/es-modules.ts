import vm from 'node:vm';
import { compiler, transpile, withInlineMap } from './compiler';
import { moduleShims } from './module-shims';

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
  const { ModuleKind, ScriptTarget } = compiler();
  const options = {
    module: ModuleKind.CommonJS,
    target: ScriptTarget.ES2022,
    esModuleInterop: true,
    sourceMap: true,
  };
  return withInlineMap(transpile(source, file, options, { after: [moduleShims] }), file);
}
