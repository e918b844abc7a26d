import path from 'node:path';
import type { Harness } from '../simulation/harness';

/** One word for a POSIX shell, whatever characters it holds. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/** A regular expression for just this text. Control characters become escapes, so that it fits on a line. */
function patternFor(text: string): string {
  return text
    .replace(/[\\^$*+?.()[\]{}|]/g, '\\$&')
    .replace(
      /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
      (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
}

/** The command that runs only this test, from the folder that Jest was started in. */
export function jestCommand({ testPath, testName }: Harness): string {
  const file = path.relative(process.cwd(), testPath).replaceAll(path.sep, '/');
  const isPlain = /^\w[\w ./-]*$/.test(file);
  const fileWords = isPlain ? shellWord(file) : `--runTestsByPath ${shellWord(`./${file}`)}`;
  return `npx jest ${fileWords} -t ${shellWord(`^${patternFor(testName)}$`)}`;
}
