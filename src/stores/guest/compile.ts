// The supervisor and the preloaded library are compiled on first use, so that installing compiles nothing.

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { PACKAGE_ROOT } from '../../support/own-code';
import { cachedFile } from './cache';
import { lastLinesOf, StoreError } from './errors';
import { findProgram, pathFolders } from './programs';

const SOURCES = path.join(PACKAGE_ROOT, 'src/stores/guest/native');
const TIME_LIMIT = 120_000;
const GET_COMPILER =
  'Install one (apt install gcc libc6-dev, or dnf install gcc), or set CC to the path of yours.';

export interface Helpers {
  readonly supervisor: string;
  readonly library: string;
}

let helpers: Helpers | undefined;

function compile(prefix: string, flags: readonly string[], output: string): void {
  const [given, ...ownFlags] = process.env.CC?.split(' ').filter(Boolean) ?? [];
  const compiler = given ?? findProgram(['cc', 'gcc', 'clang'], pathFolders());
  if (!compiler) {
    throw new StoreError(`Stores need a C compiler, once, and there is none on the PATH. ${GET_COMPILER}`);
  }
  const files = fs.readdirSync(SOURCES).filter((file) => file.startsWith(prefix) && file.endsWith('.c'));
  const { error, status, stderr } = spawnSync(
    compiler,
    [...ownFlags, '-O1', '-o', output, ...files, ...flags],
    {
      cwd: SOURCES,
      env: process.env,
      encoding: 'utf8',
      timeout: TIME_LIMIT,
    },
  );
  if (status === 0) return;
  throw new StoreError(
    `Stores need a working C compiler, once, but ${compiler} failed:${lastLinesOf(error?.message ?? stderr)}\n${GET_COMPILER}`,
  );
}

const SHARED = ['-shared', '-fPIC', '-pthread', '-ldl'];

function inputsOfCompiler(): string[] {
  const sources = fs.readdirSync(SOURCES).map((file) => fs.readFileSync(path.join(SOURCES, file), 'utf8'));
  // Containers of different systems may share a home folder.
  const system = fs.existsSync('/etc/os-release') ? fs.readFileSync('/etc/os-release', 'utf8') : '';
  return [process.arch, system, ...sources];
}

/** The library that keeps the programs of a setup from real servers. */
export function compiledPortGuard(): string {
  return cachedFile('port-guard.so', inputsOfCompiler(), (file) => compile('port-guard', SHARED, file));
}

export function compiledHelpers(): Helpers {
  if (helpers) return helpers;
  const inputs = inputsOfCompiler();
  return (helpers = {
    supervisor: cachedFile('supervisor', inputs, (file) => compile('supervisor', [], file)),
    library: cachedFile('guest.so', inputs, (file) => compile('guest', SHARED, file)),
  });
}
