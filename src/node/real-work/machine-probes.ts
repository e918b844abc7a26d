// Libraries run `uname` and the like to describe their machine, as Stripe's does for a header. A node lacks
// those programs, as a minimal container does: nothing real runs, and the answer is the same on every machine.

import childProcess, { type ChildProcess } from 'node:child_process';
import os from 'node:os';
import path from 'node:path';
import { PassThrough } from 'node:stream';
import { promisify } from 'node:util';
import type { Patches } from '../patches';

const PROBES = new Set([
  'arch',
  'getconf',
  'hostname',
  'id',
  'ldd',
  'lsb_release',
  'nproc',
  'sw_vers',
  'uname',
  'whoami',
]);
const ERRNO = -os.constants.errno.ENOENT;

type Attempt = (program: string, args: unknown[]) => unknown;

function notFound(call: string, program: string, [list]: unknown[]): Error {
  const syscall = `${call} ${program}`;
  const spawnargs: unknown = Array.isArray(list) ? list : [];
  const fields = { errno: ERRNO, code: 'ENOENT', syscall, path: program, spawnargs };
  return Object.assign(new Error(`${syscall} ENOENT`), fields);
}

function spawn(program: string, args: unknown[]): ChildProcess {
  const stdio = [new PassThrough().resume(), new PassThrough().end(), new PassThrough().end()];
  const [stdin, stdout, stderr] = stdio;
  const child = new childProcess.ChildProcess();
  // Without its handle, `kill` signals nothing.
  Object.assign(child, { _handle: null, spawnfile: program, stdio, stdin, stdout, stderr });
  process.nextTick(() => {
    Object.assign(child, { exitCode: ERRNO });
    child.emit('error', notFound('spawn', program, args));
    child.emit('close', ERRNO, null);
  });
  return child;
}

function exec(program: string, args: unknown[]): ChildProcess {
  const callback = args.find((arg): arg is (...results: unknown[]) => void => typeof arg === 'function');
  return spawn(program, args).on('error', (error) => callback?.(error, '', ''));
}

function execAsPromise(program: string, args: unknown[]): Promise<never> {
  const child = spawn(program, args);
  const ended = new Promise<never>((_, reject) =>
    child.on('error', (error) => reject(Object.assign(error, { stdout: '', stderr: '' }))),
  );
  return Object.assign(ended, { child });
}

function spawnSync(program: string, args: unknown[]): object {
  const error = notFound('spawnSync', program, args);
  return { error, status: null, signal: null, output: null, pid: 0, stdout: null, stderr: null };
}

function execSync(program: string, args: unknown[]): never {
  throw notFound('spawnSync', program, args);
}

/** Install it after the refusals, to which it leaves every other program. */
export function installMachineProbes(patches: Patches): void {
  const answer = (target: object, key: PropertyKey, attempt: Attempt): void =>
    patches.forwardIfPresent(target, key, (_scope, [command, ...args], refuse) => {
      const [program = ''] = String(command).trim().split(/\s/, 1);
      return PROBES.has(path.basename(program)) ? attempt(program, args) : refuse(command, ...args);
    });
  const attempts = { spawn, spawnSync, exec, execFile: exec, execSync, execFileSync: execSync };
  for (const [name, attempt] of Object.entries(attempts)) answer(childProcess, name, attempt);
  for (const name of ['exec', 'execFile'] as const)
    answer(childProcess[name], promisify.custom, execAsPromise);
}
