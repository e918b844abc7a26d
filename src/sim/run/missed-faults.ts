// Faults that tested nothing: they never took effect, or were over before anything happened.

import type { Cluster } from '../cluster/cluster';
import type { Injector } from '../faults/injector';
import { describeFault, kindOf } from '../faults/registry';
import { isTarget } from '../faults/targets';
import { ANY_TYPE, type ChanceFault, type Fault, isChanceFault, isMessageFault } from '../faults/types';
import type { EventKind } from '../kernel/events';
import { closestTo, formatDuration, plural, printable, show } from '../../support/text';
import type { Unchecked } from './unchecked';

/** Events that show a system at work, so that a fault could upset it. */
const WORK: readonly EventKind[] = ['send', 'disk', 'io', 'submit', 'accept', 'emit', 'state'];

/** The messages that a fault looks for. */
type Traffic = Pick<ChanceFault, 'from' | 'to' | 'type'>;

function countSent(cluster: Cluster, { from, to, type }: Traffic): number {
  return cluster.network.flows
    .filter((flow) => isTarget(cluster, from, flow.sender) && isTarget(cluster, to, flow.recipient))
    .filter((flow) => type === undefined || type === ANY_TYPE || type === flow.type)
    .reduce((sum, { sent }) => sum + sent, 0);
}

function describeNearest(cluster: Cluster, fault: Traffic): string {
  const { flows } = cluster.network;
  if (flows.length === 0) return 'No message was sent at all.';
  const onLink = flows.filter(
    ({ sender, recipient }) =>
      isTarget(cluster, fault.from, sender) && isTarget(cluster, fault.to, recipient),
  );
  const candidates = onLink.length > 0 ? onLink : flows;
  const nearest = closestTo(fault.type ?? '', candidates, ({ type }) => type);
  if (!nearest) return '';
  const link = printable(`${nearest.sender.name} → ${nearest.recipient.name}`);
  return `No such message was sent. The nearest is ${show(nearest.type)} ${link}.`;
}

/** Why a fault that has reported no effect had none, or `undefined` if that was only chance. */
function whyMissed(cluster: Cluster, fault: Fault): string | undefined {
  const { now } = cluster.kernel;
  if ('at' in fault && fault.at > now) return `The run ended first, at ${formatDuration(now)}.`;
  if (!isChanceFault(fault) && !isMessageFault(fault)) return 'It found nothing to act on.';
  const sent = countSent(cluster, fault);
  if (sent === 0) return describeNearest(cluster, fault);
  if (isChanceFault(fault)) return undefined;
  return sent < fault.nth
    ? `The run had only ${plural(sent, 'such message')}.`
    : 'That message was gone by then.';
}

export function noteMissedFaults(injector: Injector, unchecked: Unchecked): void {
  for (const fault of injector.scriptedWithoutEffect) {
    const reason = whyMissed(injector.cluster, fault);
    if (reason === undefined) continue;
    const what = describeFault(fault);
    unchecked.addIfAlways(`missed ${what}`, `A scripted fault never took effect: ${what}. ${reason}`);
  }
}

/** Notes a run whose first work comes after the end of its faults. Call it before the body. */
export function watchForLateWork(cluster: Cluster, unchecked: Unchecked): void {
  const stop = cluster.kernel.trace.subscribe(({ kind, time }) => {
    // A first state is published at the boot, whenever the work begins.
    if (!WORK.includes(kind) || (kind === 'state' && time === 0)) return;
    stop();
    if (time <= cluster.faultsEndAt) return;
    const message =
      `The workload starts at ${formatDuration(time)}, after the last fault has ended, so no fault met it. ` +
      'Start it sooner, or make the faults last longer.';
    unchecked.addIfAlways('late workload', message);
  });
}

/** Whether each fault is over at some known time, so that work after that time meets none. */
export function areAllTimed(faults: readonly Fault[]): boolean {
  return faults.every((fault) => kindOf(fault).isInstant || 'duration' in fault);
}
