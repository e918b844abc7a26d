import { checkDuration } from '../../../support/validate';
import type { Member } from '../../cluster/member';
import { checkNodeRef } from '../fields';
import type { FaultContext, GeneratedFaultKind } from '../kind';
import type { Target } from '../search/target';
import { memberAt } from '../targets';
import type { BlackholeFault, Fault, ResetFault } from '../types';
import { nameOf } from '../wording';

/** What the kinds that strike the connections between two nodes have in common. `strike` says if it hit any. */
export function onConnections<Kind extends (ResetFault | BlackholeFault)['kind']>(
  kind: Kind,
  strike: (a: Member, b: Member, context: FaultContext, fault: Fault) => boolean,
): Omit<GeneratedFaultKind<Omit<ResetFault, 'kind'> & { readonly kind: Kind }>, 'describe'> {
  const fromPeer = (t: Target): Fault[] => {
    const [from, to] = [t.moment.node, t.peer];
    const canStrike = to !== undefined && t.cluster.usesTcp && t.isFair(from, to);
    return canStrike ? [{ kind, at: t.at, from, to }] : [];
  };
  return {
    name: kind,
    fields: { at: checkDuration, from: checkNodeRef, to: checkNodeRef },
    begin(fault, context) {
      const { cluster, report } = context;
      const [a, b] = [memberAt(cluster, fault.from), memberAt(cluster, fault.to)];
      if (a && b && strike(a, b, context, fault as Fault))
        report({ kind, at: cluster.kernel.now, from: a.name, to: b.name });
      return undefined;
    },
    isInstant: true,
    generate: (choices) => ({ kind, at: choices.at, ...choices.link() }),
    moves: [{ kind, make: fromPeer }],
  };
}

/** Connections are cut. */
export const reset: GeneratedFaultKind<ResetFault> = {
  ...onConnections('reset', (a, b, { cluster }) => Boolean(cluster.connections?.reset(a, b))),
  describe: ({ from, to }) => `reset the connections between ${nameOf(from)} and ${nameOf(to)}`,
};
