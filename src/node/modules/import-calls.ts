// Leads the `import()` calls of a CommonJS file to its boot's loader. Node hands them to a hook only under a flag.
// No character moves, so source maps and V8's coverage still fit.

import { createRequire } from 'node:module';
import type * as Lexer from 'es-module-lexer' with { 'resolution-mode': 'import' };

const CALL = /\bimport\s*\(/;
/** Code that is hidden from compilers, as in `new Function('id', 'return import(id)')`. */
const QUOTED_CALL = /['"`][^'"`]{0,200}\bimport\s*\(/;
const EVAL = /(\beval\)?\s*\(\s*(['"`])(?:(?!\2).){0,200}?)\bimport(?=\s*\()/g;
const FUNCTION = /(?<![.\w$])Function(?=\s*\()/g;

// Declarations are hoisted, so they can come last.
const DECLARATIONS = `
;function $mport(id) { return module.__boot.import(id); }
function $unction(...parts) {
  const code = 'return ' + Function(...parts).toString().replace(/(?<![.\\w$])import(?=\\s*\\()/g, '$mport');
  return Function('$mport', code)($mport);
}`;

/** Where `import(` is code, and not part of a comment, a string or the name of a method. */
function callsIn(code: string): number[] {
  const lexer = createRequire(__filename)('es-module-lexer') as typeof Lexer;
  lexer.initSync();
  try {
    return lexer.parse(code)[0].flatMap(({ d, ss }) => (d >= 0 ? ss : []));
  } catch {
    // V8 says better what is wrong.
    return [];
  }
}

/** Puts `$` for the first letter of each call. */
function renamedAt(calls: readonly number[], code: string): string {
  const places = calls.toSorted((a, b) => a - b);
  const parts = places.map((place, index) => `$${code.slice(place + 1, places[index + 1])}`);
  return [code.slice(0, places[0]), ...parts].join('');
}

/** For a shared module, whose `import()` is the boot's only when a node calls it. `self` has the hook. */
export function withNodeImports(code: string, self: string): string {
  const places = CALL.test(code) ? callsIn(code) : [];
  if (places.length === 0) return code;
  return `${renamedAt(places, code)}
;function $mport(id, options) { return ${self}.__importInNode?.(id) ?? import(id, options); }`;
}

export function withBootImports(code: string): string {
  if (!CALL.test(code)) return code;
  // The lexer finds only `import(`, so calls of `Function` are shown to it as such.
  const places = callsIn(QUOTED_CALL.test(code) ? code.replace(FUNCTION, 'import  ') : code);
  const marked = renamedAt(places, code).replace(EVAL, '$1$$mport');
  return marked === code ? code : marked + DECLARATIONS;
}
