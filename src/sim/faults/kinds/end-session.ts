import { checkDuration } from '../../../support/validate';
import { checkNodeRef } from '../fields';
import type { GeneratedFaultKind } from '../kind';
import type { Target } from '../search/target';
import { memberAt } from '../targets';
import type { EndSessionFault } from '../types';
import { nameOf } from '../wording';

/** If one end of this moment's exchange is a store, it ends the other's sessions. */
function atStore(t: Target): EndSessionFault[] {
  const [a, b] = [t.moment.node, t.peer];
  if (b === undefined || !t.isFair(a, b)) return [];
  if (t.cluster.find(a)?.endSessions) return [{ kind: 'endSession', at: t.at, node: a, from: b }];
  return t.cluster.find(b)?.endSessions ? [{ kind: 'endSession', at: t.at, node: b, from: a }] : [];
}

/** Goodbye comes with the answer to the log-in, before the client's code has the connection or listens to it. */
function atWelcome(t: Target): EndSessionFault[] {
  return (t.isAhead ? atStore(t) : []).flatMap((fault) => {
    const time = t.cluster.named(String(fault.node)).welcomes.get(String(fault.from));
    return time === undefined ? [] : [{ ...fault, at: Math.floor(time) + 1 }];
  });
}

/** A store ends a node's sessions, as an administrator or a pooler does. */
export const endSession: GeneratedFaultKind<EndSessionFault> = {
  name: 'endSession',
  fields: { at: checkDuration, node: checkNodeRef, from: checkNodeRef },
  describe: ({ node, from }) => `have ${nameOf(node)} end the sessions of ${nameOf(from)}`,
  begin(fault, { cluster, report }) {
    const [store, client] = [memberAt(cluster, fault.node), memberAt(cluster, fault.from)];
    if (client && store?.endSessions?.(client))
      report({ kind: 'endSession', at: cluster.kernel.now, node: store.name, from: client.name });
    return undefined;
  },
  isInstant: true,
  generate(choices) {
    const { from, to } = choices.link();
    return { kind: 'endSession', at: choices.at, node: to, from };
  },
  moves: [
    { kind: 'endSession', make: atStore },
    { kind: 'endSession', variant: 'at log-in', make: atWelcome },
  ],
};
