// A body that is still waiting long after the faults, while the system keeps busy, has met a liveness bug.

import type { Cluster } from '../cluster/cluster';
import type { Failure } from '../kernel/failure';
import type { Kernel } from '../kernel/kernel';
import { formatDuration, formatSpan, plural, printable, show } from '../../support/text';

/** How far a run has gone on: in all, or since its faults ended. */
export interface RunLength {
  /** Virtual milliseconds. */
  readonly time: number;
  readonly steps: number;
}

/** Asked after each event, once the faults are over, whether the body has had long enough. */
export type OverdueTest = (sinceFaults: RunLength, kernel: Kernel) => boolean;

const RECENT_EVENTS = 2_000;
const ACTIVITIES_SHOWN = 4;

/** The commonest of the latest messages, or else timers. */
function describeActivity({ kernel, faultsEndAt }: Cluster): string[] {
  const events = kernel.trace.latest(RECENT_EVENTS).filter(({ time }) => time > faultsEndAt);
  const sends = events.filter(({ kind }) => kind === 'send');
  const named = sends.filter(({ type = '' }) => !type.startsWith('tcp:'));
  const telling = [named, sends, events].find((some) => some.length > 0) ?? [];
  const counts = new Map<string, number>();
  for (const { kind, type, from, to, node } of telling) {
    const activity =
      kind === 'send'
        ? `${show(type)} ${from} → ${to}`
        : `${kind}${type ? ` (${type})` : ''} in ${node ?? 'the test'}`;
    counts.set(activity, (counts.get(activity) ?? 0) + 1);
  }
  const lines = [...counts]
    .sort(([, a], [, b]) => b - a)
    .slice(0, ACTIVITIES_SHOWN)
    .map(([activity, count]) => `  ${printable(activity)}, ${plural(count, 'time')}`);
  const span = formatSpan(kernel.now - (events[0]?.time ?? kernel.now));
  return lines.length === 0 ? [] : [`In its last ${span}, these kept going:`, ...lines];
}

function endlessFailure(cluster: Cluster, overdueBy: number, who: string): Failure {
  const since = cluster.faultsEndAt > 0 ? 'the last fault ended' : 'it began';
  const lines = [
    `The run never ended: ${who} was still waiting ${formatDuration(Math.round(overdueBy))} after ${since}.`,
    ...describeActivity(cluster),
    'Look for a retry that can never succeed. If the run only needs longer, set maxTime.',
  ];
  return { kind: 'endless', identity: 'endless', error: new Error(lines.join('\n')) };
}

/** Fails the run once it is overdue. Returns the way to stop, for when `who` is done. */
export function failWhenOverdue(cluster: Cluster, isOverdue: OverdueTest, who: string): () => void {
  const { kernel } = cluster;
  let stepsDuringFaults = 0;
  return kernel.observe(() => {
    const time = kernel.now - cluster.faultsEndAt;
    const unstalled = Math.min(time, kernel.now - cluster.stalledUntil);
    if (time <= 0) stepsDuringFaults = kernel.steps;
    else if (isOverdue({ time: unstalled, steps: kernel.steps - stepsDuringFaults }, kernel))
      kernel.fail(endlessFailure(cluster, time, who));
  });
}
