import type { Kernel } from '../../sim/kernel/kernel';
import { Attachment } from '../../support/attachment';

const closersByRun = new Attachment<Kernel, Set<() => void>>();

function closersOf(kernel: Kernel): Set<() => void> {
  let closers = closersByRun.get(kernel);
  if (!closers) {
    const made = (closers = new Set());
    closersByRun.set(kernel, made);
    kernel.onClose(() => made.forEach((close) => close()));
  }
  return closers;
}

/** Calls `listener` when the run ends. Returns the way to stop. */
export function onEndOf(kernel: Kernel, listener: () => void): () => void {
  const closers = closersOf(kernel).add(listener);
  return () => closers.delete(listener);
}
