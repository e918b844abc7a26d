import { checkDuration } from '../../../support/validate';
import { checkNodeRef, optional } from '../fields';
import type { GeneratedFaultKind } from '../kind';
import { withSmaller } from '../search/smaller';
import type { Target } from '../search/target';
import { isTarget } from '../targets';
import { type DnsFailureFault, durationOf, type Fault } from '../types';
import { lasting, nameOf } from '../wording';

function failLookups(t: Target, from: (lastLookupAt: number) => number): Fault[] {
  return t.first(t.nodes, t.moment.node).flatMap((node): Fault[] => {
    const { lastLookupAt } = t.cluster.named(node);
    if (lastLookupAt === undefined) return [];
    return [{ kind: 'dnsFailure', at: from(lastLookupAt), node, duration: t.longDuration() }];
  });
}

function failLastLookup(t: Target): Fault[] {
  return failLookups(t, (time) => t.justBefore(time));
}

/** A node with a pool looks a name up again only once it has lost its connections. */
function failReconnect(t: Target): Fault[] {
  const [from, to] = [t.moment.node, t.peer];
  if (to === undefined || !t.isFair(from, to)) return [];
  const reset: Fault = { kind: 'reset', at: t.at, from, to };
  return failLookups(t, () => t.at).flatMap((failure) => [failure, reset]);
}

/** A node's name server doesn't answer. */
export const dnsFailure: GeneratedFaultKind<DnsFailureFault> = {
  name: 'dnsFailure',
  fields: { at: checkDuration, node: checkNodeRef, duration: optional(checkDuration) },
  describe: ({ node, duration }) =>
    `fail the name lookups of ${nameOf(node)} with EAI_AGAIN ${lasting(duration)}`,
  begin(fault, { cluster, report }) {
    const at = cluster.kernel.now;
    let hasActed = false;
    return cluster.addLookupFault((member) => {
      if (!isTarget(cluster, fault.node, member)) return false;
      if (!hasActed) report({ kind: 'dnsFailure', at, node: member.name, ...durationOf(fault) });
      return (hasActed = true);
    });
  },
  smaller: (fault) => withSmaller(fault, 'duration'),
  generate(choices) {
    // Most lookups are made as a node boots.
    const at = choices.draws.pick([0, choices.at]);
    const duration = choices.draws.lasting(choices.limits.duration - at);
    return { kind: 'dnsFailure', at, node: choices.node(), duration };
  },
  moves: [
    { kind: 'dnsFailure', make: failLastLookup },
    {
      kind: 'dnsFailure',
      alsoNeeds: 'reset',
      make: failReconnect,
    },
  ],
};
