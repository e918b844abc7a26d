import { createRequire } from 'node:module';
import type TypeScript from 'typescript';

export type Compiler = typeof TypeScript;

/** The TypeScript that is installed for our ts-jest. The project's own may be one that it can't use. */
export function compilerPath(): string {
  return createRequire(require.resolve('ts-jest')).resolve('typescript');
}

/** It takes a while to load, so only a file that needs it does so. */
export function compiler(): Compiler {
  return module.require(compilerPath()) as Compiler;
}
