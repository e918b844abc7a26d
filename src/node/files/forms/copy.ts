// `cp`, of which Node does more and more natively. One generator serves all three forms: it yields each
// call of `fs` that it needs, and is resumed with the outcome. Either end may be on the real disk.

import fs from 'node:fs';
import path from 'node:path';
import { codedError } from '../../../support/errors';
import { isThenable } from '../../../support/validate';
import type { NativeFunction } from '../binding';
import { isWithin } from '../labels';
import { codeOf } from '../system-call';
import { pathIn } from '../volumes';
import { callBackWith, optionsIn, type Replacement } from './arguments';

/** The name of a function of `fs` with its arguments, or what the user's filter returned. */
type Step = { readonly call: [name: string, ...args: unknown[]] } | { readonly value: unknown };
type Steps<T = void> = Generator<Step, T, unknown>;

function* call<T = void>(name: string, ...args: unknown[]): Steps<T> {
  return (yield { call: [name, ...args] }) as T;
}

function* statIfThere(name: string, file: string): Steps<fs.Stats | undefined> {
  try {
    return yield* call<fs.Stats>(name, file);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
    return undefined;
  }
}

function checkPair(from: string, to: string, source: fs.Stats, target: fs.Stats | undefined): void {
  if (target?.ino === source.ino && target.dev === source.dev)
    throw codedError('ERR_FS_CP_EINVAL', `src and dest cannot be the same ${to}`);
  if (target && source.isDirectory() && !target.isDirectory())
    throw codedError(
      'ERR_FS_CP_DIR_TO_NON_DIR',
      `Cannot overwrite non-directory ${to} with directory ${from}`,
    );
  if (target?.isDirectory() && !source.isDirectory())
    throw codedError(
      'ERR_FS_CP_NON_DIR_TO_DIR',
      `Cannot overwrite directory ${to} with non-directory ${from}`,
    );
  if (source.isDirectory() && isWithin(path.resolve(to), path.resolve(from)))
    throw codedError('ERR_FS_CP_EINVAL', `Cannot copy ${from} to a subdirectory of self ${to}`);
}

function* copy(from: string, to: string, options: fs.CopyOptions, isOutermost: boolean): Steps {
  if (options.filter && !(yield { value: options.filter(from, to) })) return;
  const stat = options.dereference ? 'stat' : 'lstat';
  const source = yield* call<fs.Stats>(stat, from);
  const target = yield* statIfThere(stat, to);
  checkPair(from, to, source, target);
  if (source.isDirectory() && !options.recursive)
    throw codedError('ERR_FS_EISDIR', `Recursive option is required to copy a directory: ${from}`);
  if (isOutermost && !target) yield* call('mkdir', path.dirname(to), { recursive: true });

  if (source.isDirectory()) {
    if (!target) yield* call('mkdir', to);
    for (const name of yield* call<string[]>('readdir', from))
      yield* copy(path.join(from, name), path.join(to, name), options, false);
    if (!target) yield* call('chmod', to, source.mode);
  } else if (source.isSymbolicLink()) {
    const pointsTo = yield* call<string>('readlink', from);
    if (target?.isSymbolicLink()) yield* call('unlink', to);
    yield* call(
      'symlink',
      options.verbatimSymlinks ? pointsTo : path.resolve(path.dirname(from), pointsTo),
      to,
    );
  } else if (!target || (options.force ?? true)) {
    if (target) yield* call('unlink', to);
    yield* call('copyFile', from, to, options.mode);
    if (options.preserveTimestamps) yield* call('utimes', to, source.atime, source.mtime);
  } else if (options.errorOnExist) throw codedError('ERR_FS_CP_EEXIST', `Target already exists: ${to}`);
}

function stepsFor([from, to, options]: unknown[]): Steps {
  const [source, target] = [pathIn(from), pathIn(to)];
  if (source === undefined || target === undefined)
    throw codedError('ERR_INVALID_ARG_TYPE', 'The "src" and "dest" arguments must be paths.', TypeError);
  return copy(source, target, optionsIn<fs.CopyOptions>(options), true);
}

function take(step: Step, from: object, suffix: string): unknown {
  if ('value' in step) return step.value;
  const [name, ...args] = step.call;
  return (Reflect.get(from, name + suffix) as NativeFunction)(...args);
}

function cpSync(args: unknown[]): void {
  const steps = stepsFor(args);
  for (let next = steps.next(); !next.done;) {
    let outcome: unknown;
    try {
      outcome = take(next.value, fs, 'Sync');
      if (isThenable(outcome))
        throw codedError('ERR_INVALID_RETURN_VALUE', 'The filter returned a promise.', TypeError);
    } catch (error) {
      next = steps.throw(error);
      continue;
    }
    next = steps.next(outcome);
  }
}

async function cp(args: unknown[]): Promise<void> {
  const steps = stepsFor(args);
  for (let next = steps.next(); !next.done;) {
    next = await Promise.resolve(take(next.value, fs.promises, '')).then(
      (outcome) => steps.next(outcome),
      (error) => steps.throw(error),
    );
  }
}

export const COPYING: Record<string, Replacement> = {
  'fs.cpSync': (_scope, args) => cpSync(args),
  'fs.cp': (_scope, args) => callBackWith(args, () => cp(args)),
  'promises.cp': (_scope, args) => cp(args),
};
