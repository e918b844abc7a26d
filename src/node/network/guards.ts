// The last line of defence: whatever gets past the forwarders still reaches no real network.

import tls from 'node:tls';
import type { Patches } from '../patches';
import { binding } from './handles/bindings';
import { CURES, refuse } from './refuse';

export function installGuards(patches: Patches): void {
  const guard = (target: object, methods: string[], api: (method: string) => string, cure: string): void => {
    for (const method of methods.filter((name) => name in target)) {
      patches.forward(target, method as never, (scope) => refuse(scope, api(method), cure));
    }
  };
  const { TCP } = binding('tcp_wrap');
  const { Pipe } = binding('pipe_wrap');
  const { UDP } = binding('udp_wrap');
  const opening = ['bind', 'bind6', 'listen', 'connect', 'connect6', 'addMembership'];
  guard(TCP.prototype, opening, () => 'a real TCP socket', CURES.realHandle);
  guard(Pipe.prototype, opening, () => 'a real Unix socket', CURES.realHandle);
  guard(UDP.prototype, opening, () => 'a real UDP socket', CURES.realHandle);
  guard(UDP.prototype, ['send', 'send6'], () => 'a real UDP socket', CURES.openedOutside);
  guard(tls.TLSSocket.prototype, ['_wrapHandle'], () => 'a subclass of tls.TLSSocket', 'Use tls.connect().');
}
