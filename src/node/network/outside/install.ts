// Nothing that a run asks leaves through a socket or a client that was made outside it.

import dgram from 'node:dgram';
import net from 'node:net';
import { currentScope } from '../../../sim/kernel/scope';
import { isJestLoading } from '../../files/owners';
import type { Patches } from '../../patches';
import { binding } from '../handles/bindings';
import { stateOf } from '../udp/state';
import { admitConnection, confinedScope, objectionTo, refuseOutside, type Use } from './clients';
import { Origin } from './origin';
import { noteOutsideSocket, noteOutsideWrite, objectionToQueueOf } from './pending';
import { originOutside } from '../../outside-emitters';

/** Of the sockets that libraries connected. */
const libraries = new WeakMap<object, string>();
/** Their libraries may keep what a node couldn't send, and try again. */
const refusedWrites = new WeakMap<object, Use>();

/** Stops each method that `check` throws for, or gives an error for. That error ends the socket. */
function guard<T extends object>(
  patches: Patches,
  prototype: T,
  key: string,
  check: (socket: T, args: unknown[]) => Error | undefined,
): void {
  patches.wrap(prototype, key, (args, real, socket) => {
    const error = check(socket as T, args);
    return error ? (socket as net.Socket).destroy(error) : real(...args);
  });
}

export function installOutsideGuards(patches: Patches): void {
  const { TCP } = binding('tcp_wrap');
  const { Pipe } = binding('pipe_wrap');
  const { UDP } = binding('udp_wrap');
  const isA = (kind: { prototype: object }, handle: unknown): boolean =>
    Object.prototype.isPrototypeOf.call(kind.prototype, handle as object);

  const realKindOf = (socket: net.Socket): string | undefined => {
    let handle = Reflect.get(socket, '_handle') as { _parent?: never } | null;
    // TLS has a handle of its own, over that of the connection.
    while (handle?._parent) handle = handle._parent;
    if (isA(TCP, handle)) return 'a real TCP connection';
    return isA(Pipe, handle) ? 'a real Unix socket or pipe' : undefined;
  };

  const isExempt = (socket: net.Socket): boolean => '_isStdio' in socket || !realKindOf(socket);

  const checkWrite = (socket: net.Socket): Error | undefined => {
    const scope = confinedScope();
    const library = libraries.get(socket);
    if (!scope && library) noteOutsideWrite(socket);
    if (!scope)
      return isExempt(socket)
        ? undefined
        : (objectionTo(refusedWrites.get(socket)) ?? objectionToQueueOf(library));
    const what = realKindOf(socket);
    // The pipes of a program that a store's setup starts were made inside.
    const origin = originOutside(socket);
    if (!what || isExempt(socket) || (!origin && what.endsWith('pipe')) || isJestLoading()) return undefined;
    if (library && scope.node !== undefined) refusedWrites.set(socket, { scope, library, origin });
    return refuseOutside(scope, what, origin);
  };

  // `write` and `end` may only fill a buffer, which is sent later by code that is outside.
  for (const key of ['write', '_writeGeneric']) guard(patches, net.Socket.prototype, key, checkWrite);
  guard(patches, net.Socket.prototype, 'end', (socket, [data]) =>
    data && typeof data !== 'function' ? checkWrite(socket) : undefined,
  );
  guard(patches, net.Socket.prototype, 'connect', (socket) => {
    if (currentScope()) return undefined;
    const origin = new Origin();
    const library = origin.caller;
    if (library !== undefined) {
      libraries.set(socket, library);
      noteOutsideSocket(socket, origin);
    }
    return admitConnection(library) ?? objectionToQueueOf(library);
  });
  guard(patches, dgram.Socket.prototype, 'send', (socket) => {
    const scope = confinedScope();
    const { bindState, handle } = stateOf(socket);
    if (!scope || bindState === 0 || !isA(UDP, handle)) return undefined;
    return refuseOutside(scope, 'a real UDP socket', originOutside(socket));
  });
}
