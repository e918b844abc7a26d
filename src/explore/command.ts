import path from 'node:path';
import { printable } from '../kernel/text';
import type { Harness } from '../simulation/harness';

/** One word for a POSIX shell, whatever characters it holds. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/** A regular expression for just this text. Control characters become escapes, so that it fits on a line. */
function patternFor(text: string): string {
  return printable(text.replace(/[\\^$*+?.()[\]{}|]/g, '\\$&'));
}

/** The way from one path to another, with forward slashes on every system. */
export function portablePath(from: string, to: string): string {
  return path.relative(from, to).replaceAll(path.sep, '/');
}

/** From the current folder, if it lies inside. */
export function shortPath(absolute: string): string {
  const relative = portablePath(process.cwd(), absolute);
  return relative === '' || relative.startsWith('../') ? absolute : relative;
}

/** The command that runs only this test, from the folder that Jest was started in. */
export function jestCommand({ testPath, testName, isTest }: Harness): string {
  const file = portablePath(process.cwd(), testPath);
  const isPlain = /^\w[\w ./-]*$/.test(file);
  const fileWords = isPlain ? shellWord(file) : `--runTestsByPath ${shellWord(`./${file}`)}`;
  return `npx jest ${fileWords}${isTest ? ` -t ${shellWord(`^${patternFor(testName)}$`)}` : ''}`;
}
