// Most files compile alone. The output of a few depends on what their imports declare, and only those
// pay for a look at other files.

import fs from 'node:fs';
import type TypeScript from 'typescript';
import { compiler } from './compiler';
import type { Settings } from './tsconfig';

const DECORATOR = /(^|[(,{;])\s*@[\w$(]/m;
const EXPORT_LIST = /\bexport\s*\{/;
const DECLARATION_FILE = /\.d\.[cm]?ts$/;

/** Keeps what `make` gives for a file until the file changes, as it may in watch mode. */
function perFile<T>(make: (file: string, text: string, settings: Settings) => T) {
  const made = new WeakMap<Settings, Map<string, { stamp: string; value: T }>>();
  return (file: string, settings: Settings): T | undefined => {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (!stats) return undefined;
    const files = made.get(settings) ?? new Map<string, { stamp: string; value: T }>();
    const stamp = `${stats.mtimeMs} ${stats.size}`;
    let entry = files.get(file);
    if (entry?.stamp !== stamp) entry = { stamp, value: make(file, fs.readFileSync(file, 'utf8'), settings) };
    made.set(settings, files.set(file, entry));
    return entry.value;
  };
}

function importsIn(file: string, text: string, { options }: Settings): string[] {
  const ts = compiler();
  return ts
    .preProcessFile(text)
    .importedFiles.flatMap(
      ({ fileName }) =>
        ts.resolveModuleName(fileName, file, options, ts.sys).resolvedModule?.resolvedFileName ?? [],
    )
    .filter((found) => /\.[cm]?tsx?$/.test(found));
}

const outlineOf = perFile((file, text, settings) => ({
  hash: compiler().sys.createHash?.(text) ?? text,
  // An enum that is only declared has no object at run time.
  declaresConstEnum: (DECLARATION_FILE.test(file) ? /\bconst enum\b/ : /\bdeclare const enum\b/).test(text),
  imports: file.includes('/node_modules/') ? [] : importsIn(file, text, settings),
}));

/** Whether the file's output depends on the types that it imports. */
export function needsImportedTypes(
  source: string,
  file: string,
  settings: Settings,
  isEsm: boolean,
): boolean {
  if (settings.options.emitDecoratorMetadata && DECORATOR.test(source)) return true;
  if (settings.isIsolated) return false;
  // Node refuses to link an export list that names a type.
  if (isEsm && EXPORT_LIST.test(source)) return true;
  const imports = outlineOf(file, settings)?.imports ?? [];
  return imports.some((imported) => outlineOf(imported, settings)?.declaresConstEnum);
}

/** Changes with any of the project's files that `file` leads to, and with the entry of any such package. */
export function importsKey(file: string, settings: Settings): string {
  const reached = new Set([file]);
  let key = '';
  for (const each of reached) {
    const outline = outlineOf(each, settings);
    key += outline?.hash ?? '';
    outline?.imports.forEach((imported) => reached.add(imported));
  }
  return key;
}

/** Real milliseconds. */
const KEEP_PROGRAMS = 5_000;

function parse(file: string, text: string): TypeScript.SourceFile {
  const ts = compiler();
  return ts.createSourceFile(file, text, {
    languageVersion: ts.ScriptTarget.Latest,
    jsDocParsingMode: ts.JSDocParsingMode.ParseForTypeErrors,
  });
}

/** Those of a service take hundreds of megabytes, so they go once its files are compiled. */
class Programs {
  readonly syntaxOf = perFile(parse);
  readonly bySettings = new WeakMap<Settings, Map<TypeScript.ModuleKind, TypeScript.Program>>();
  readonly expiry = setTimeout(() => (kept = undefined), KEEP_PROGRAMS).unref();
}

let kept: Programs | undefined;

/** A program that holds `file` as it is now. The last one often does, since importers are loaded first. */
export function programWith(
  file: string,
  settings: Settings,
  module: TypeScript.ModuleKind,
): TypeScript.Program {
  const ts = compiler();
  const { syntaxOf, bySettings: programs, expiry } = (kept ??= new Programs());
  expiry.refresh();
  const byModule = programs.get(settings) ?? new Map<TypeScript.ModuleKind, TypeScript.Program>();
  const last = byModule.get(module);
  const isCurrent = (held: TypeScript.SourceFile): boolean =>
    held.fileName.includes('/node_modules/') || syntaxOf(held.fileName, settings) === held;
  if (last?.getSourceFile(file) && last.getSourceFiles().every(isCurrent)) return last;

  const options: TypeScript.CompilerOptions = {
    ...settings.options,
    module,
    // The DOM's and Node's are slow to load, and a class that isn't found is looked up at run time.
    lib: ['lib.es2022.d.ts'],
    types: [],
    // Files that were compiled alone read a const enum from its object.
    preserveConstEnums: true,
    // Or emitting a file would first check all of its types.
    noCheck: true,
  };
  const host = {
    ...ts.createCompilerHost(options),
    getSourceFile: (name: string) => syntaxOf(name, settings),
  };
  const roots = new Set([...(last?.getRootFileNames() ?? []), file]);
  const program = ts.createProgram([...roots], options, host, last);
  programs.set(settings, byModule.set(module, program));
  return program;
}
