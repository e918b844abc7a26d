import type { Kernel } from '../../sim/kernel/kernel';
import type { RandomStream } from '../../sim/kernel/random';
import type { Scope } from '../../sim/kernel/scope';
import { runState } from '../state';

/** Apart from the node's other draws, which a key or a signature leaves where they were. */
export function streamOf({ kernel, node }: Scope): RandomStream {
  const streams = (runState(kernel).keyStreams ??= new Map<string | undefined, RandomStream>());
  if (!streams.has(node)) streams.set(node, kernel.stream(`keys/${node ?? ''}`));
  return streams.get(node)!;
}

/** Notes that the run has something, such as "a dsa key", from OpenSSL's own generator. */
export function noteUnseeded({ kernel, node }: Scope, what: string): void {
  (runState(kernel).unseeded ??= new Set()).add(
    `${node === undefined ? 'The test' : `Node "${node}"`} made ${what}`,
  );
}

/** A sentence for each thing in a run that its seed doesn't decide. */
export function describeUnseeded(kernel: Kernel): string[] {
  return [...(runState(kernel).unseeded ?? [])].map(
    (made) => `${made}, which can't follow the seed, so the run may not repeat. Use a fixed one, or mock it.`,
  );
}
