import vm from 'node:vm';
import { compiler, transpile, withInlineMap } from './compiler';
import { ES_MODULE, moduleShims } from './module-shims';

/** What V8 says of module syntax in a script. Node tells a module by the same messages. */
const MODULE_SYNTAX = /import statement outside a module|Unexpected token 'export'|'import\.meta' outside/;

const INLINE_MAP = /\n\/\/# sourceMappingURL=data:[^\n]*\s*$/;

function syntaxErrorIn(code: string): string | undefined {
  try {
    vm.compileFunction(code);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

/** Whether it has none of the words that the transform looks for in a package. */
export function isPlainScript(source: string): boolean {
  return !/\b(import|export|await)\b/.test(source);
}

export function isEsModule(source: string): boolean {
  if (isPlainScript(source)) return false;
  const code = source.replace(/^#!.*/, '');
  const asScript = syntaxErrorIn(code);
  if (asScript === undefined) return false;
  // A top-level `await` has many messages.
  const apartFromAwait = MODULE_SYNTAX.test(asScript) ? asScript : syntaxErrorIn(`async () => {${code}\n}`);
  return apartFromAwait === undefined || MODULE_SYNTAX.test(apartFromAwait);
}

/** Changes nothing but imports and exports. The source map is inline, and leads on through `earlierMap`. */
export function toCommonJs(source: string, file: string, earlierMap?: unknown): string {
  const { ModuleKind, ScriptTarget } = compiler();
  const options = {
    module: ModuleKind.CommonJS,
    target: ScriptTarget.ES2022,
    esModuleInterop: true,
    sourceMap: true,
  };
  const { before, after } = moduleShims(ES_MODULE);
  const output = transpile(source.replace(INLINE_MAP, ''), file, options, {
    before: [before],
    after: [after],
  });
  if (!earlierMap) return withInlineMap(output, file);
  // Its own declarations don't compile as CommonJS.
  const join = module.require('@jridgewell/remapping') as (maps: unknown[], load: () => null) => object;
  return withInlineMap(
    { ...output, sourceMapText: JSON.stringify(join([output.sourceMapText, earlierMap], () => null)) },
    file,
  );
}
