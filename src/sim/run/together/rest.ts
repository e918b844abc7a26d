// The waits of `sim.together`: between two rounds, and after the last.

import type { Cluster } from '../../cluster/cluster';
import { Envelope } from '../../cluster/envelope';
import type { Kernel } from '../../kernel/kernel';
import type { Task } from '../../kernel/queue';
import { hasOwnMaxTime, lengthOfTimer } from '../run-end';

const QUIET_TIME = 5;
/** Short, since caches and rate limits would make actions that are far apart a poor model of those that aren't. */
const LONGEST_GAP = 250;

export async function sleep(kernel: Kernel, time: number): Promise<void> {
  const end = kernel.now + time;
  if (time > 0) await kernel.waits.until(undefined, () => end);
}

/** Lets what a server does just after it has answered come to an end. */
export async function awaitQuiet({ kernel }: Cluster): Promise<void> {
  const isInFlight = ({ argument }: Task): boolean => argument instanceof Envelope;
  const end = kernel.now + LONGEST_GAP;
  for (let quiet = 0; quiet < 2 && kernel.now < end;) {
    await sleep(kernel, QUIET_TIME);
    quiet = kernel.queue.tasks.some(isInFlight) ? 0 : quiet + 1;
  }
}

/** Whether nothing was left to happen within `within`. An interval counts: it may be a poller with work to find. */
export async function awaitRest(cluster: Cluster, within: number): Promise<boolean> {
  const { kernel } = cluster;
  const { queue, limits, now } = kernel;
  const end = now + (hasOwnMaxTime(kernel) ? Math.min(within, (limits.maxTime - now) / 2) : within);
  const isUpkeep = (task: Task): boolean => {
    const { node } = task.scope;
    const isOwn = node === undefined ? task.phase !== 'timers' : cluster.named(node).protocol !== undefined;
    return isOwn || lengthOfTimer(task) >= within;
  };
  const isAtRest = (): boolean => queue.foregroundSize === 0 && queue.tasks.every(isUpkeep);
  return (await kernel.waits.until(isAtRest, () => end)) !== 'expired';
}
