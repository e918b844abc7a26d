import { hasHandler, sendSignal } from '../../cluster/signals';
import { START_OF_INSTANT, type Task } from '../../kernel/queue';
import { formatDuration } from '../../../support/text';
import { checkDuration } from '../../../support/validate';
import { checkNodeRef, optional } from '../fields';
import type { FaultContext, GeneratedFaultKind } from '../kind';
import { WEIGHTS } from '../search-weights';
import type { ScheduleLimits } from '../search/limits';
import { withSmaller } from '../search/smaller';
import type { Target } from '../search/target';
import { serverAt } from '../targets';
import { durationOf, type TerminateFault } from '../types';
import { lasting, nameOf } from '../wording';

/** That of Kubernetes. */
const DEFAULT_GRACE = 30_000;

/** The same for all of a search, and never shrunk: a short one would fail a shutdown that is correct. */
function graceFor({ duration }: ScheduleLimits): number {
  return Math.min(DEFAULT_GRACE, Math.floor(duration * WEIGHTS.graceShare));
}

function begin(fault: TerminateFault, { injector, cluster, report }: FaultContext): (() => void) | undefined {
  const member = serverAt(cluster, fault.node);
  if (!member?.scope || injector.spares(member, fault)) return undefined;
  const { kernel } = cluster;
  const { grace = DEFAULT_GRACE, duration } = fault;
  const given = fault.grace === undefined ? {} : { grace };
  report({ kind: 'terminate', at: kernel.now, node: member.name, ...given, ...durationOf(fault) });

  let next: Task = kernel.after(grace, () => member.crash('kill'), START_OF_INSTANT);
  let endOutage: (() => void) | undefined;
  const stopWatching = member.scope.onEnd(() => {
    kernel.cancel(next);
    endOutage = injector.outages.open('crash', member);
    if (duration !== undefined) next = kernel.after(duration, endOutage, START_OF_INSTANT);
  });
  sendSignal(member, 'SIGTERM');
  if (!endOutage) cluster.faultLastsUntil(kernel.now + grace);
  return () => {
    stopWatching();
    kernel.cancel(next);
    endOutage?.();
  };
}

/** Without a handler it is a kill, which is left to `crash` if the schedule has that. */
function terminateAt(t: Target): TerminateFault[] {
  const canDiffer = (name: string): boolean => hasHandler(t.cluster.named(name).scope, 'SIGTERM');
  const servers = t.limits.kinds.includes('crash') ? t.servers.filter(canDiffer) : t.servers;
  const grace = graceFor(t.limits);
  const room = t.limits.duration - t.at - grace;
  if (room < 1) return [];
  return t
    .first(servers, t.moment.node, t.peer)
    .map((node) => ({ kind: 'terminate', at: t.at, node, grace, duration: t.draws.lasting(room) }));
}

/** What a deploy does to each node in turn. */
export const terminate: GeneratedFaultKind<TerminateFault> = {
  name: 'terminate',
  fields: {
    at: checkDuration,
    node: checkNodeRef,
    grace: optional(checkDuration),
    duration: optional(checkDuration),
  },
  describe: ({ node, grace = DEFAULT_GRACE, duration }) =>
    `terminate ${nameOf(node)} (SIGTERM, ${formatDuration(grace)} of grace) ${lasting(duration)}`,
  begin,
  lasts: ({ grace = DEFAULT_GRACE, duration }) => (duration === undefined ? undefined : grace + duration),
  smaller: (fault) => withSmaller(fault, 'duration'),
  takesNodeDown: true,
  generate(choices) {
    const grace = graceFor(choices.limits);
    const span = choices.limits.duration - grace;
    const at = choices.at % Math.max(1, span);
    return { kind: 'terminate', at, node: choices.node(), grace, duration: choices.draws.lasting(span - at) };
  },
  moves: [{ kind: 'terminate', make: terminateAt }],
};
