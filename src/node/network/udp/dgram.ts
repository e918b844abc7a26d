// Puts a simulated handle under Node's own `dgram.Socket`.

import type { Socket } from 'node:dgram';
import type { Scope } from '../../../sim/kernel/scope';
import { symbolOf } from '../handles/bindings';
import { Owner } from '../handles/owner';
import { CURES, refuse } from '../refuse';
import { DatagramHandle } from './datagram-handle';
import { stateOf } from './state';

/** Gives a socket that isn't bound yet to the running code. The native handle that it had was never opened. */
export function simulate(scope: Scope, socket: Socket): Socket {
  const state = stateOf(socket);
  const old = state.handle;
  if (!old || state.bindState !== 0 || (old instanceof DatagramHandle && old.owner.scope === scope))
    return socket;
  const { lookup } = state.handle!;
  const refuseSources = (): never => refuse(scope, 'source-specific multicast', 'Use addMembership().');
  state.handle = Object.assign(new DatagramHandle(new Owner(scope), socket), {
    [symbolOf(old, 'owner_symbol')]: socket,
    lookup,
    addSourceSpecificMembership: refuseSources,
    dropSourceSpecificMembership: refuseSources,
  });
  old.close();
  return socket;
}

export function checkBindTarget(scope: Scope, target: unknown): void {
  const { fd, recvStart } = Object(target) as { fd?: number; recvStart?: unknown };
  if (recvStart || fd! > 0) refuse(scope, 'socket.bind() on a file descriptor or a handle', CURES.realHandle);
}
