// The `endSession` fault.

import type { Address } from '../../node/network/addressing/addresses';
import { Cluster } from '../../sim/cluster/cluster';
import { plural } from '../../support/text';
import type { Link } from './link';
import type { StoreNode } from './store-node';

/** Has the server itself end the sessions from these addresses, with whatever it says in parting. */
export type Terminate = (clients: readonly Address[]) => Promise<unknown>;

/** Lets faults end sessions. Those that `terminate` leaves, such as one that is still logging in, are closed. */
export function allowEndingSessions(store: StoreNode, terminate?: Terminate): void {
  const member = Cluster.of(store.kernel)!.named(store.node.name);
  const ended = new WeakSet<Link>();
  member.endSessions = ({ name }) => {
    const { scope } = member;
    const links = [...store.links].filter((link) => link.client?.name === name && !ended.has(link));
    if (!scope || member.isPaused || links.length === 0) return false;
    const detail = `ended ${plural(links.length, 'session')} of ${name}`;
    store.kernel.trace.record('fault', member.name, { type: 'endSession', peer: name, detail });
    for (const link of links) ended.add(link);
    const close = (): void => {
      if (scope.isAlive) scope.enter(() => store.use(() => links.forEach((link) => link.end())));
    };
    if (terminate) terminate(links.map(({ client }) => client!)).then(close, close);
    else close();
    return true;
  };
}
