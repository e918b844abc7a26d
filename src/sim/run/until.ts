import type { Cluster } from '../cluster/cluster';
import { checkOpen } from '../kernel/clock';
import type { WaitOutcome } from '../kernel/waits';
import { errorAt } from '../../support/errors';
import { formatDuration } from '../../support/text';
import { checkDuration, checkFunction, checkOptions } from '../../support/validate';
import { namingWait } from './abandoned-waits';
import { Polling } from './polling';

export const DEFAULT_WITHIN = 30_000;

/** Reads `{ within }` for the call named by `where`. */
export function withinOf(where: string, options: { within?: number } = {}): number {
  checkOptions(where, options, ['within']);
  return checkDuration('within', options.within ?? DEFAULT_WITHIN);
}

/** How long a wait that began at `start` was given: "30 s after the last fault ended". */
export function describeWait(cluster: Cluster, start: number, within: number): string {
  const duration = formatDuration(within);
  return cluster.faultsEndAt > start ? `${duration} after the last fault ended` : `within ${duration}`;
}

/** A sentence to add when a wait ran out because nothing at all was left to happen. */
export function describeIdle(outcome: WaitOutcome): string {
  return outcome === 'idle' ? '\nDeadlock: no timer, message or other event was left to run.' : '';
}

export function waitUntil(
  cluster: Cluster,
  predicate: () => unknown,
  options: { within?: number },
): Promise<void> {
  const { kernel } = cluster;
  checkOpen(kernel);
  checkFunction('The predicate for sim.until()', predicate);
  const within = withinOf('sim.until()', options);
  const origin = new Error();
  const start = kernel.now;
  const polling = new Polling(kernel, predicate);
  const report = (outcome: WaitOutcome): void => {
    const why = polling.describe() + describeIdle(outcome);
    polling.stop();
    if (outcome === 'met') return;
    const waited = describeWait(cluster, start, within);
    throw errorAt(origin, `sim.until(): the predicate never became true (${waited}).${why}`);
  };
  return kernel.waits.until(polling.isMet, cluster.deadline(within)).then(report, (error: unknown) => {
    polling.stop();
    return namingWait('sim.until()', origin)(error);
  });
}
