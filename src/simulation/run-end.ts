// The waits with which a run ends. Matchers use them too, to see all that the faults bring about.

import type { Injector } from '../faults/injector';
import type { Kernel } from '../kernel/kernel';

/** How long pending work may still run once a run has nothing more to wait for. */
const SETTLING_TIME = 1_000;
/** How long a run waits for the message of a single-message fault. */
const PATIENCE_FOR_MESSAGES = 10_000;

/** Waits until the scheduled faults are over, or until `stop` is true. */
export async function outlastFaults(injector: Injector, stop: () => boolean = () => false): Promise<void> {
  const { cluster } = injector;
  const { kernel } = cluster;
  if (injector.awaitsMessages) {
    // The queue's last entry is this wait's own deadline.
    const isDone = (): boolean => stop() || !injector.awaitsMessages || kernel.queue.size <= 1;
    const end = Math.max(kernel.now, cluster.faultsEndAt) + PATIENCE_FOR_MESSAGES;
    await kernel.waits.until(isDone, () => end);
  }
  if (cluster.faultsEndAt >= kernel.now && cluster.faultsEndAt > 0) {
    await kernel.waits.until(stop, () => cluster.faultsEndAt);
  }
}

/** Gives what is under way a moment to finish, so that its consequences are seen. Intervals don't count. */
export async function settle(kernel: Kernel, stop: () => boolean = () => false): Promise<void> {
  const end = kernel.now + SETTLING_TIME;
  await kernel.waits.until(
    () => kernel.queue.foregroundSize === 0 || stop(),
    () => end,
  );
}
