import type { Cluster } from '../../sim/cluster/cluster';
import { DEFAULT_WITHIN } from '../../sim/run/until';
import { refuse } from '../../support/validate';
import { isLoadPending, lastDueTime, runUntil } from '../pending-work';
import type { Trial } from '../verdict';
import { HistoryRecorder } from './recorder';

/** Runs on while clients have work, or calls that may yet be answered. */
async function finishCalls(cluster: Cluster, isCallOpen: () => boolean): Promise<void> {
  const { kernel } = cluster;
  const cutoff = cluster.deadline(DEFAULT_WITHIN);
  const isBusy = (): boolean => isCallOpen() || isLoadPending(cluster);
  while (isBusy() && kernel.now < cutoff() && (kernel.queue.peek()?.time ?? Infinity) <= cutoff())
    await runUntil(kernel, lastDueTime(kernel, cutoff()), () => false);
}

/** The history that a matcher is about, once its clients are done. */
export async function historyOf(
  { subject, playOut, world }: Trial,
  isScenario: boolean,
): Promise<readonly unknown[]> {
  if (subject instanceof HistoryRecorder) {
    const recorder = subject as HistoryRecorder;
    const own = HistoryRecorder.progressOf(recorder).cluster;
    await playOut();
    if (!own.kernel.isClosed) await finishCalls(own, () => HistoryRecorder.progressOf(recorder).inFlight > 0);
    return recorder.operations;
  }
  if (!Array.isArray(subject)) {
    const what = isScenario
      ? "What the scenario's body returns for toBeLinearizable()"
      : 'The subject of toBeLinearizable()';
    refuse(what, 'a list of operations or what recordHistory() made', subject);
  }
  await playOut();
  // The body may have returned a list that its clients are still adding to.
  if (isScenario) await finishCalls(world().cluster, () => false);
  return subject as unknown[];
}
