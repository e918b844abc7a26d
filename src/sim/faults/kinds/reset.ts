import { checkDuration } from '../../../support/validate';
import { checkNodeRef } from '../fields';
import type { GeneratedFaultKind } from '../kind';
import { WEIGHTS } from '../search-weights';
import type { Target } from '../search/target';
import { memberAt } from '../targets';
import type { Fault, ResetFault } from '../types';
import { nameOf } from '../wording';

function cutFromPeer(t: Target): Fault[] {
  const [from, to] = [t.moment.node, t.peer];
  const canCut = to !== undefined && t.cluster.usesTcp && t.isFair(from, to);
  return canCut ? [{ kind: 'reset', at: t.at, from, to }] : [];
}

/** Connections are cut. */
export const reset: GeneratedFaultKind<ResetFault> = {
  name: 'reset',
  fields: { at: checkDuration, from: checkNodeRef, to: checkNodeRef },
  describe: ({ from, to }) => `reset the connections between ${nameOf(from)} and ${nameOf(to)}`,
  begin(fault, { cluster, report }) {
    const [a, b] = [memberAt(cluster, fault.from), memberAt(cluster, fault.to)];
    if (!a || !b) return undefined;
    if (cluster.connections?.reset(a, b))
      report({ kind: 'reset', at: cluster.kernel.now, from: a.name, to: b.name });
    return undefined;
  },
  isInstant: true,
  generate: (choices) => ({ kind: 'reset', at: choices.at, ...choices.link() }),
  moves: [{ kind: 'reset', weight: WEIGHTS.moves.reset, needsSockets: true, make: cutFromPeer }],
};
