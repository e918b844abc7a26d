import type { RandomStream } from '../../sim/kernel/random';
import type { Scope } from '../../sim/kernel/scope';
import { Attachment } from '../../support/attachment';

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
