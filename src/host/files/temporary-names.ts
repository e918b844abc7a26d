import fs from 'node:fs';
import { type ErrorCode, systemError } from '../../cluster/storage/errors';
import type { RandomStream } from '../../kernel/random';
import type { Scope } from '../../kernel/scope';
import { Attachment } from '../../support/attachment';
import { type NativeFunction, realStat, STAT } from './binding';

const LETTERS = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789';
/** By the test's scope, which stands for the run, and then by node. */
const streams = new Attachment<Scope, Map<string | undefined, RandomStream>>();

/** The next name for `mkdtemp`, from a stream of its own: a name that is taken shifts no other draw. */
export function temporaryName({ kernel, node }: Scope, prefix: string): string {
  const byNode = streams.get(kernel.root) ?? new Map<string | undefined, RandomStream>();
  const random = byNode.get(node) ?? kernel.stream(`mkdtemp/${node ?? ''}`);
  streams.set(kernel.root, byNode.set(node, random));
  return prefix + Array.from({ length: 6 }, () => LETTERS[random.integer(0, LETTERS.length - 1)]).join('');
}

/** The real folders that this test file's finished runs made, each with its birth mark. */
const leftovers = new Map<string, string | undefined>();

/** Tells a folder from a later one of the same name, which may be another process's. */
function birthMarkOf(path: string): string | undefined {
  const values = realStat(path);
  return values && [values[STAT.ino], ...values.subarray(STAT.birthtime)].join();
}

/** Does `mkdtemp` on the real disk. */
export function makeRealFolder(scope: Scope, prefix: string, realMkdtemp: NativeFunction): string {
  for (;;) {
    const path = temporaryName(scope, prefix);
    // The same seed must give the same name, so what an earlier run left under it makes way.
    if (leftovers.get(path) && leftovers.get(path) === birthMarkOf(path))
      fs.renameSync(path, String(realMkdtemp(prefix, 'utf8')));
    leftovers.delete(path);
    try {
      fs.mkdirSync(path, 0o700);
      const mark = birthMarkOf(path);
      scope.kernel.onClose(() => leftovers.set(path, mark));
      return path;
    } catch (error) {
      const { code } = error as { code: ErrorCode };
      if (code !== 'EEXIST') throw systemError(code, 'mkdtemp', `${prefix}XXXXXX`);
    }
  }
}
