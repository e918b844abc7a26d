// Tells when a boot has nothing left that would keep Node's event loop alive.

import { Cluster } from '../../sim/cluster/cluster';
import type { Member } from '../../sim/cluster/member';
import { END_OF_INSTANT, type Task } from '../../sim/kernel/queue';
import type { Scope } from '../../sim/kernel/scope';
import { hasReferencedHandle } from '../network/handles/handle';

interface IdleListener {
  /** The boot has run out of work. This may give it more. */
  first(): void;
  /** `first` gave it none. */
  still(): void;
}

/** An interval is a background task to the run, but keeps its process alive. */
function isReferenced({ isBackground, argument }: Task): boolean {
  return !isBackground || (argument as Partial<NodeJS.Timeout> | undefined)?.hasRef?.() === true;
}

export function whenIdle(member: Member, scope: Scope, listener: IdleListener): void {
  const { kernel } = scope;
  const messaging = Cluster.of(kernel)!.messagingOf(member);
  /** Remembered, so that the queue is not searched after every event. */
  let pending: Task | undefined;
  let hasBeenTold = false;
  const isBusy = (): boolean => {
    if (member.isPaused || messaging.isListening || messaging.oldestRequest || hasReferencedHandle(scope))
      return true;
    if (scope.launch?.watchers?.size || kernel.waits.hasWaitsOf(scope)) return true;
    if (!pending || pending.slot < 0 || !isReferenced(pending))
      pending = kernel.queue.tasks.find((task) => task.scope === scope && isReferenced(task));
    return pending !== undefined;
  };
  let check: Task | undefined;
  const tell = (): void => {
    check = undefined;
    const wasTold = hasBeenTold;
    hasBeenTold = !isBusy();
    if (hasBeenTold) listener[wasTold ? 'still' : 'first']();
  };
  const stop = kernel.observe(() => {
    if (check || !scope.isAlive) return;
    if (isBusy()) hasBeenTold = false;
    else check = kernel.after(0, tell, END_OF_INSTANT, scope);
  });
  scope.onEnd(stop);
}
