import type { GeneratedFaultKind } from '../kind';
import type { BlackholeFault } from '../types';
import { nameOf } from '../wording';
import { onConnections } from './reset';

/** Open connections go silent, as when a firewall or a NAT forgets them. */
export const blackhole: GeneratedFaultKind<BlackholeFault> = {
  ...onConnections('blackhole', (a, b, { cluster, injector }, fault) => {
    const spareUnused = cluster.connections?.silence(a, b);
    // Otherwise a last check would be the first to use an idle one, and fail for a fault.
    if (spareUnused) injector.gate.onClosing(fault, spareUnused);
    return spareUnused !== undefined;
  }),
  describe: ({ from, to }) =>
    `silence the open connections between ${nameOf(from)} and ${nameOf(to)} for good`,
};
