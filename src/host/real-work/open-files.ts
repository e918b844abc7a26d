// A process's files close with it. Without that, a search of many runs and crashes runs out of them.
// A bare descriptor stays open: a shared module may still hold the number, and it would be reused.

import fs from 'node:fs';
import type { Kernel } from '../../kernel/kernel';
import { outsideSimulation, type Scope } from '../../kernel/scope';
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

/** Calls `close` on real time when the node crashes or the run ends. Returns the way to stop. */
export function closeWithNode(scope: Scope, close: () => void): () => void {
  if (scope.node === undefined || !scope.isActive) return () => undefined;
  const closers = closersOf(scope.kernel);
  const closeOnce = (): void => {
    if (closers.delete(closeOnce)) outsideSimulation(close);
  };
  closers.add(closeOnce);
  const stopWatching = scope.onEnd(closeOnce);
  return () => {
    closers.delete(closeOnce);
    stopWatching();
  };
}

/** Closes the file that `stream` opens, if its node ends first. None of its listeners hear of that. */
export function closeStreamWithNode(scope: Scope, stream: NodeJS.EventEmitter & { fd?: unknown }): void {
  stream.once('open', (fd: number) => {
    const forget = closeWithNode(scope, () => {
      stream.fd = null;
      fs.close(fd, () => undefined);
    });
    stream.once('close', forget);
  });
}
