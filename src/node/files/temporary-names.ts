import type { RandomStream } from '../../sim/kernel/random';
import type { Scope } from '../../sim/kernel/scope';
import { getOrMake } from '../../support/maps';
import { runState } from '../state';
import { codeOf } from './system-call';

const LETTERS = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789';

/** Does `mkdtemp` by `mkdir`. Names come from a stream of their own, so one that is taken shifts no other draw. */
export function makeTemporaryFolder(
  { kernel, node }: Scope,
  prefix: string,
  mkdir: (path: string) => unknown,
): string {
  const byNode = (runState(kernel).temporaryNames ??= new Map<string | undefined, RandomStream>());
  const random = getOrMake(byNode, node, () => kernel.stream(`mkdtemp/${node ?? ''}`));
  for (;;) {
    const path =
      prefix + Array.from({ length: 6 }, () => LETTERS[random.integer(0, LETTERS.length - 1)]).join('');
    try {
      mkdir(path);
      return path;
    } catch (error) {
      if (codeOf(error) !== 'EEXIST') throw error;
    }
  }
}
