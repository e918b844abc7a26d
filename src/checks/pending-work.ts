// What is still to come in a run, for checkers that must decide when they have seen enough.

import type { Cluster } from '../sim/cluster/cluster';
import { Envelope } from '../sim/cluster/envelope';
import type { Kernel } from '../sim/kernel/kernel';
import { END_OF_INSTANT } from '../sim/kernel/queue';
import { settle } from '../sim/run/run-end';

/** Whether a client, or the test, has work pending that may yet submit or resend something. */
export function isLoadPending(cluster: Cluster): boolean {
  return cluster.kernel.queue.tasks.some(({ isBackground, argument, scope: { node } }) => {
    if (isBackground || argument instanceof Envelope) return false;
    return node === undefined || cluster.find(node)?.isClient;
  });
}

/** When all that is queued now will have run, leaving out what is due after `limit`. */
export function lastDueTime(kernel: Kernel, limit: number): number {
  return kernel.queue.tasks.reduce(
    (last, { time }) => (time > last && time <= limit ? time : last),
    kernel.now,
  );
}

/** Runs until `time`, or until `stop` is true or nothing is left to run. */
export async function runUntil(kernel: Kernel, time: number, stop: () => boolean): Promise<void> {
  // The queue's last entry is this wait's own deadline.
  await kernel.waits.until(() => stop() || kernel.queue.size <= 1, time);
}

/** Lets the timers and messages that are pending now, and due by `limit`, run and have their effects. */
export async function finishPendingWork(kernel: Kernel, limit: number, stop: () => boolean): Promise<void> {
  const { queue } = kernel;
  // An interval gets one more round. What is left out is the deadline of some other wait.
  const pending = queue.tasks.filter(
    ({ isBackground, priority, time }) => time <= limit && !(isBackground && priority === END_OF_INSTANT),
  );
  const dueTimes = pending.map(({ time }) => time);
  await settle(kernel, stop);
  // Most long timers are timeouts, which are cleared or set again by now.
  const last = pending.reduce(
    (latest, { slot, time }, n) => (slot >= 0 && time === dueTimes[n] ? Math.max(latest, time) : latest),
    -1,
  );
  if (last < 0 || stop()) return;
  await runUntil(kernel, last, stop);
  await settle(kernel, stop);
}
