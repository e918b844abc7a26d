import { createRequire } from 'node:module';
import type TypeScript from 'typescript';

export type Compiler = typeof TypeScript;

/** The TypeScript that our ts-jest uses. It takes a while to load, so only a file that needs it does so. */
export function compiler(): Compiler {
  return createRequire(require.resolve('ts-jest'))('typescript') as Compiler;
}
