import path from 'node:path';
import realProcess from 'node:process';
import type { Harness } from '../../sim/run/harness';
import { printable } from '../../support/text';
import { currentLaunch, type Launch } from './launch';

const SECRET_NAME = /^\w*(secret|token|passw|credential|auth|_key|apikey|_dsn|_ur[il]$)\w*$/i;
/** A shorter value would be found in other words by chance. */
const SHORTEST_SECRET = 6;

/** One word for a POSIX shell, whatever characters it holds. It is safe to print on a terminal. */
export function shellWord(text: string): string {
  if (/^[\w@%+=:,./-]+$/.test(text)) return text;
  if (printable(text) === text) return `'${text.replaceAll("'", `'\\''`)}'`;
  const octal = (character: string): string =>
    [...Buffer.from(character)].map((byte) => `\\0${byte.toString(8).padStart(3, '0')}`).join('');
  return `"$(printf %b '${text.replace(/[^ -~]|['\\]/gu, octal)}')"`;
}

/** A shell word that names each secret of the environment instead of showing it. */
function discreetWord(text: string): string {
  for (const [name, value = ''] of Object.entries(realProcess.env)) {
    if (value.length < SHORTEST_SECRET || !SECRET_NAME.test(name) || !text.includes(value)) continue;
    return text
      .split(value)
      .map((part) => part && discreetWord(part))
      .join(`"$${name}"`);
  }
  return shellWord(text);
}

/** Only JSON is searched for secrets: a project may well be named like its database's password. */
function optionWord([flag, value]: Launch['jestOptions'][number]): string {
  if (value === undefined) return flag;
  return `${flag}=${value.trimStart().startsWith('{') ? discreetWord(value) : shellWord(value)}`;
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

/** The command that runs only this test, as Jest was started and from the same folder. */
export function jestCommand({ testPath, testName, isTest, projectName }: Harness): string {
  const { variables, nodeOptions, script, jestOptions } = currentLaunch();
  const jest = script === undefined ? 'node_modules/jest/bin/jest.js' : shortPath(path.resolve(script));
  const file = portablePath(process.cwd(), testPath);
  // Several projects may run one file.
  const options: Launch['jestOptions'] =
    projectName === undefined
      ? jestOptions
      : [...jestOptions.filter(([flag]) => flag !== '--selectProjects'), ['--selectProjects', projectName]];
  return [
    ...variables.map(([name, value]) => `${name}=${shellWord(value)}`),
    ...(nodeOptions.length > 0 ? ['node', ...nodeOptions, jest] : ['npx', 'jest']).map(shellWord),
    /^\w[\w ./-]*$/.test(file) ? shellWord(file) : `--runTestsByPath ${shellWord(`./${file}`)}`,
    ...options.map(optionWord),
    ...(isTest ? ['-t', shellWord(`^${patternFor(testName)}$`)] : []),
  ].join(' ');
}
