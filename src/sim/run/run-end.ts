// The waits with which a run ends. Matchers use them too, to see all that the faults bring about.

import type { Cluster } from '../cluster/cluster';
import { Envelope } from '../cluster/envelope';
import type { Injector } from '../faults/injector';
import type { Kernel } from '../kernel/kernel';
import { DEFAULT_LIMITS } from '../kernel/limits';
import type { Task } from '../kernel/queue';
import type { OpenRequests } from './open-requests';

/** How long pending work may still run once a run has nothing more to wait for. */
const SETTLING_TIME = 1_000;
/** How long work that may never end, such as a poller's, is given. */
const TIME_FOR_LOOSE_WORK = 30_000;
/** Longer than the timeouts, leases and back-offs that most systems recover by. */
export const TIME_FOR_CLIENTS = 600_000;
/** How long a run waits for the message of a single-message fault. */
const TIME_FOR_MESSAGES = 10_000;

/** Waits until the scheduled faults are over, or until `stop` is true. */
export async function outlastFaults(injector: Injector, stop: () => boolean = () => false): Promise<void> {
  const { cluster } = injector;
  const { kernel } = cluster;
  if (injector.awaitsMessages) {
    // The queue's last entry is this wait's own deadline.
    const isDone = (): boolean => stop() || !injector.awaitsMessages || kernel.queue.size <= 1;
    const end = Math.max(kernel.now, cluster.faultsEndAt) + TIME_FOR_MESSAGES;
    await kernel.waits.until(isDone, () => end);
  }
  if (cluster.faultsEndAt >= kernel.now && cluster.faultsEndAt > 0) {
    await kernel.waits.until(stop, () => cluster.faultsEndAt);
  }
}

/** Gives what is under way a moment to finish, so that its consequences are seen. Intervals don't count. */
export async function settle(kernel: Kernel, stop: () => boolean = () => false): Promise<void> {
  const end = withinMaxTime(kernel, kernel.now + SETTLING_TIME);
  await kernel.waits.until(
    () => kernel.queue.foregroundSize === 0 || stop(),
    () => end,
  );
}

/**
 * Runs on while clients or the test have timers or requests, a boot function is pending, or a long timer that
 * a server has set by now is yet to fire. A server's later timers don't count, or heartbeats would in every run.
 */
export async function finishLooseWork(
  cluster: Cluster,
  requests: OpenRequests,
  stop: () => boolean,
): Promise<void> {
  const { kernel, asyncWork } = cluster;
  const { queue, now: start } = kernel;
  const isClients = ({ scope: { node }, phase }: Task): boolean =>
    node === undefined ? phase === 'timers' : cluster.named(node).isClient;
  const isTimer = ({ isBackground, scope, phase, argument }: Task): boolean =>
    !isBackground && (scope.node === undefined ? phase === 'timers' : !(argument instanceof Envelope));
  const isAwaited = (task: Task): boolean =>
    isClients(task)
      ? task.time <= start + TIME_FOR_CLIENTS
      : task.time <= start + TIME_FOR_LOOSE_WORK && lengthOfTimer(task) >= SETTLING_TIME;
  const timers = queue.tasks
    .filter((task) => isTimer(task) && isAwaited(task))
    .map((task) => ({ task, due: task.time }));
  const end = start + TIME_FOR_LOOSE_WORK;
  const isBusy = (): boolean =>
    timers.some(({ task, due }) => task.slot >= 0 && task.time === due && !task.isBackground) ||
    (kernel.now < end &&
      (!asyncWork.isDone ||
        requests.all.length > 0 ||
        queue.tasks.some((task) => task.time <= end && isTimer(task) && isClients(task))));
  // A second at a time, since it takes a search of the queue to tell.
  while (queue.size > 0 && !stop() && isBusy()) {
    const next = withinMaxTime(kernel, kernel.now + SETTLING_TIME);
    if (next <= kernel.now) return;
    // The queue's last entry is this wait's own deadline.
    await kernel.waits.until(
      () => queue.size <= 1 || stop(),
      () => next,
    );
  }
  if (kernel.now > start) await settle(kernel, stop);
}

/** What `setTimeout` or `setInterval` returned, by Node's names for its fields. */
interface Timer {
  readonly _idleTimeout: number;
  readonly _repeat: number | null;
  hasRef(): boolean;
}

export function timerOf({ phase, argument }: Task): Timer | undefined {
  return phase === 'timers' ? (argument as Timer) : undefined;
}

/** What a timer was set for. Of any other task, only the time that is left is known. */
export function lengthOfTimer(task: Task): number {
  return timerOf(task)?._idleTimeout ?? task.time - task.scope.kernel.now;
}

export function hasOwnMaxTime({ limits }: Kernel): boolean {
  return limits.maxTime !== DEFAULT_LIMITS.maxTime;
}

/** The run's own last waits must not be what breaks its limit. */
function withinMaxTime(kernel: Kernel, time: number): number {
  return hasOwnMaxTime(kernel) ? Math.min(time, kernel.limits.maxTime) : time;
}
