import type { RandomStream } from '../../sim/kernel/random';
import type { Scope } from '../../sim/kernel/scope';
import { runState } from '../state';

const LETTERS = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789';

/** The next name for `mkdtemp`, from a stream of its own: a name that is taken shifts no other draw. */
export function temporaryName({ kernel, node }: Scope, prefix: string): string {
  const byNode = (runState(kernel).temporaryNames ??= new Map<string | undefined, RandomStream>());
  const random = byNode.get(node) ?? kernel.stream(`mkdtemp/${node ?? ''}`);
  byNode.set(node, random);
  return prefix + Array.from({ length: 6 }, () => LETTERS[random.integer(0, LETTERS.length - 1)]).join('');
}
