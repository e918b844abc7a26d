// How Jest was started, as far as that decides how a test runs. Only known options are kept: others could
// undo a replay (--watch, --shard) or hold a secret.

import { readFileSync } from 'node:fs';
import realProcess from 'node:process';
import { isMainThread } from 'node:worker_threads';

/** Jest's options, by how many words they take. */
const JEST_LISTS = names(
  'projects selectProjects ignoreProjects roots testMatch testRegex testPathIgnorePatterns setupFiles ' +
    'setupFilesAfterEnv moduleDirectories moduleFileExtensions modulePaths modulePathIgnorePatterns ' +
    'transformIgnorePatterns unmockedModulePathPatterns snapshotSerializers',
);
const JEST_VALUES = names(
  'c config rootDir preset env testEnvironment testEnvironmentOptions testRunner runner testTimeout ' +
    'globals globalSetup globalTeardown moduleNameMapper resolver transform haste',
);
const JEST_SWITCHES = names('automock clearMocks resetMocks restoreMocks resetModules injectGlobals');

const NODE_VALUES =
  /^(-r|-C|--(require|import|(experimental-)?loader|conditions|env-file(-if-exists)?|unhandled-rejections|max-old-space-size|stack-size))$/;
const NODE_SWITCHES =
  /^--((no-)?experimental-|harmony|expose-gc|enable-source-maps|preserve-symlinks|no-warnings)/;
/** A module given as code or by a remote address may hold credentials. */
const NOT_A_FILE = /^"?(data|https?):/;

const JEST_SCRIPT = /(^|[\\/])jest(\.js)?$/;

export interface Launch {
  readonly variables: readonly (readonly [name: string, value: string])[];
  readonly nodeOptions: readonly string[];
  /** The file that Node ran. */
  readonly script: string | undefined;
  readonly jestOptions: readonly (readonly [flag: string, value?: string])[];
}

function names(text: string): Set<string> {
  return new Set(text.split(' '));
}

function splitOption(word: string): [flag: string, value?: string] {
  const at = word.indexOf('=');
  return at === -1 ? [word] : [word.slice(0, at), word.slice(at + 1)];
}

/** The command line of Jest's main process. A worker has it from the preset, or else from Linux. */
function mainArguments(): readonly string[] {
  const { argv, env, pid, ppid } = realProcess;
  if (isMainThread && JEST_SCRIPT.test(argv[1] ?? '')) return argv;
  const main = isMainThread && realProcess.send ? ppid : pid;
  try {
    const [notedBy, ...noted] = JSON.parse(env.JEST_FAULTLINE_ARGV ?? '[]') as string[];
    return notedBy === String(main)
      ? noted
      : readFileSync(`/proc/${main}/cmdline`, 'utf8').split('\0').slice(0, -1);
  } catch {
    return [];
  }
}

function jestOptionsIn(words: readonly string[]): Launch['jestOptions'] {
  return words.flatMap((word, i): Launch['jestOptions'] => {
    if (!word.startsWith('-')) return [];
    const [given, attached] = splitOption(word);
    const name = given
      .replace(/^--?(no-)?/, '')
      .replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
    const following = words.slice(i + 1);
    const end = following.findIndex((next) => next.startsWith('-'));
    const values = [
      ...(attached === undefined ? [] : [attached]),
      ...following.slice(0, end === -1 ? undefined : end),
    ];
    if (JEST_SWITCHES.has(name))
      return [/^(true|false)$/.test(values[0] ?? '') ? [given, values[0]] : [given]];
    const count = JEST_LISTS.has(name) ? Infinity : JEST_VALUES.has(name) ? 1 : 0;
    return values.slice(0, count).map((value) => [name === 'c' ? '--config' : `--${name}`, value]);
  });
}

function nodeOptionsIn(words: readonly string[]): string[] {
  return words.flatMap((word, i) => {
    const [given, attached] = splitOption(word);
    const flag = given.replaceAll('_', '-');
    if (!NODE_VALUES.test(flag)) return NODE_SWITCHES.test(flag) ? [word] : [];
    if (NOT_A_FILE.test(attached ?? words[i + 1] ?? '')) return [];
    return words.slice(i, attached === undefined ? i + 2 : i + 1);
  });
}

export function currentLaunch(): Launch {
  const { NODE_OPTIONS = '', NODE_ENV, TZ } = realProcess.env;
  const variables = {
    NODE_OPTIONS: nodeOptionsIn(NODE_OPTIONS.match(/(?:"(?:\\.|[^"\\])*"|[^\s"])+/g) ?? []).join(' '),
    NODE_ENV: NODE_ENV === 'test' ? undefined : NODE_ENV,
    TZ,
  };
  const words = mainArguments();
  // Another tool, which calls Jest as a library, has options of its own.
  const start = words.findIndex((word) => JEST_SCRIPT.test(word));
  return {
    variables: Object.entries(variables).flatMap(([name, value]) => (value ? [[name, value] as const] : [])),
    nodeOptions: nodeOptionsIn(realProcess.execArgv),
    script: words[start],
    jestOptions: start === -1 ? [] : jestOptionsIn(words.slice(start + 1)),
  };
}
