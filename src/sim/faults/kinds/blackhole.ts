import type { GeneratedFaultKind } from '../kind';
import type { BlackholeFault } from '../types';
import { nameOf } from '../wording';
import { onConnections } from './reset';

/** Open connections go silent, as when a firewall or a NAT forgets them. */
export const blackhole: GeneratedFaultKind<BlackholeFault> = {
  ...onConnections('blackhole', (connections, a, b) => connections.silence(a, b)),
  describe: ({ from, to }) =>
    `silence the open connections between ${nameOf(from)} and ${nameOf(to)} for good`,
  isOptIn: true,
};
