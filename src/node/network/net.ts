// Puts simulated handles under Node's own `net.Socket` and `net.Server`.

import type { LookupAddress } from 'node:dns';
import net from 'node:net';
import type { Scope } from '../../sim/kernel/scope';
import { real as realTimers } from '../../support/real';
import { prepareHttp2 } from './http2-use';
import { Timeout } from '../time/timers';
import { ANY_IPV6 } from './addressing/addresses';
import { symbolOf } from './handles/bindings';
import { inCallersContext, Owner } from './handles/owner';
import { refuse } from './refuse';
import { AddressAttempts, inOrderOfAttempt } from './tcp/address-attempts';
import { PathHandle, PortHandle } from './tcp/listen-handle';
import { SocketHandle } from './tcp/socket-handle';

type Original = (...args: unknown[]) => unknown;
type Lookup = (host: string, options: unknown, done: (error: unknown, ...found: unknown[]) => void) => void;

/** The fields of a socket that Node doesn't document. */
export type InnerSocket = net.Socket & {
  _handle: unknown;
  _onTimeout(): void;
  [key: symbol]: unknown;
};

export const { _normalizeArgs: normalizeArgs } = net as unknown as {
  _normalizeArgs: (args: unknown[]) => unknown[];
};
/** In ms. Node raises a lower limit to this. */
const SHORTEST_ATTEMPT = 10;
const IDLE_TIMER = symbolOf(new net.Socket(), 'timeout');
const ADOPT_HANDLE = symbolOf(net.Socket.prototype, 'kReinitializeHandle');

export function handleOf(socket: unknown): SocketHandle | undefined {
  const handle = (socket as InnerSocket | undefined)?._handle;
  return handle instanceof SocketHandle ? handle : undefined;
}

/** Ties a handle to a socket that has none. */
export function adopt(socket: net.Socket, handle: SocketHandle): void {
  (Reflect.get(net.Socket.prototype, ADOPT_HANDLE) as Original).call(socket, handle);
  moveIdleTimer(handle.owner.boot, socket as InnerSocket);
}

/** Gives Node the first of several addresses, and the socket's handle all of them. */
function withOneAddress(socket: net.Socket, lookup: Lookup, timeout: number): Lookup {
  return (host, options, done) =>
    lookup(host, options, (error, found, ...rest) => {
      const handle = handleOf(socket);
      if (error || !handle || !Array.isArray(found) || found.length < 2) return done(error, found, ...rest);
      const [first, ...others] = found as LookupAddress[];
      const addresses = inOrderOfAttempt(found as LookupAddress[]);
      if (addresses.length > 1)
        handle.attempts = new AddressAttempts(handle.owner, socket, addresses, timeout);
      socket.once('lookup', () => {
        for (const { address, family } of others) socket.emit('lookup', null, address, family, host);
      });
      done(error, [first]);
    });
}

export function connect(scope: Scope, socket: InnerSocket, args: unknown[], original: Original): unknown {
  // `net.connect` hands its arguments on as one normalized list.
  const [given, callback] = (Array.isArray(args[0]) ? args[0] : normalizeArgs(args)) as unknown[];
  let options = given as {
    port?: unknown;
    path?: unknown;
    lookup?: unknown;
    autoSelectFamilyAttemptTimeout?: number;
  };
  if (options.port === undefined && (options.path ?? undefined) === undefined) return original(...args);
  if (typeof options.lookup === 'function') {
    const timeout = options.autoSelectFamilyAttemptTimeout ?? net.getDefaultAutoSelectFamilyAttemptTimeout();
    options = {
      ...options,
      lookup: withOneAddress(socket, options.lookup as Lookup, Math.max(SHORTEST_ATTEMPT, timeout)),
    };
  }
  if (socket.destroyed || !socket._handle) {
    Object.assign(socket, { _handle: null, _peername: null });
    adopt(socket, new SocketHandle(new Owner(scope)));
  }
  return original(options, callback);
}

/** Stands in for `_listen2`, which every form of `listen` ends in, once the host is looked up. */
export function listen(scope: Scope, server: net.Server, args: unknown[], original: Original): unknown {
  const [given, port, family, backlog, fd, flags] = args as [string | null, ...(number | undefined)[]];
  if (typeof fd === 'number' || server.listening) {
    refuse(scope, 'server.listen() on a file descriptor or a handle', 'Listen on a port or a path.');
  }
  if (/^Http2(Secure)?Server$/.test(server.constructor.name)) prepareHttp2();
  if (!scope.isActive) return undefined;
  const owner = new Owner(scope);
  const address = given ?? ANY_IPV6;
  const handle =
    port === -1
      ? new PathHandle(owner, server, address)
      : new PortHandle(owner, server, address, port!, flags);
  Object.assign(server, { _handle: handle });
  return original(address, port, given ? family : 6, backlog, fd, flags);
}

/** Node checks the arguments and sets a real timer, which is then swapped for a virtual one. */
export function setIdleTimeout(
  scope: Scope | undefined,
  socket: InnerSocket,
  args: unknown[],
  original: Original,
): unknown {
  const previous = socket[IDLE_TIMER];
  // From Node 24 on, a timer that it finds there may be put to use again, as a real one.
  if (previous instanceof Timeout) socket[IDLE_TIMER] = null;
  let result: unknown;
  try {
    result = original(...args);
  } catch (error) {
    socket[IDLE_TIMER] ??= previous;
    throw error;
  }
  if (previous instanceof Timeout) previous.close();
  const owner = handleOf(socket)?.owner.boot ?? (socket._handle ? undefined : scope);
  if (owner) moveIdleTimer(owner, socket);
  return result;
}

function moveIdleTimer(scope: Scope, socket: InnerSocket): void {
  const timer = socket[IDLE_TIMER] as { _idleTimeout: number } | null;
  if (!timer || timer._idleTimeout <= 0) return;
  const delay = timer._idleTimeout;
  if (timer instanceof Timeout) timer.close();
  else realTimers.clearTimeout(timer as unknown as NodeJS.Timeout);
  const onTimeout = inCallersContext(handleOf(socket)?.owner.scope, () => socket._onTimeout());
  const expire = (): void => {
    const owner = handleOf(socket)?.owner;
    if (owner) owner.call(onTimeout);
    else socket._onTimeout();
  };
  socket[IDLE_TIMER] = new Timeout(scope, expire, delay, [], false).unref();
}

/** Node's own `clearTimeout`, which a socket calls as it is destroyed, ignores a virtual timer. */
export function clearIdleTimeout(socket: InnerSocket): void {
  const timer = socket[IDLE_TIMER];
  if (timer instanceof Timeout) timer.close();
}

/** Node's own method refuses any handle but a native one. */
export function resetAndDestroy(socket: InnerSocket, original: Original): unknown {
  const route = handleOf(socket)?.connection?.route;
  if (!handleOf(socket) || (route && 'path' in route)) return original();
  const reset = (): unknown => Object.assign(socket, { resetAndClosing: true }).destroy();
  if (socket.connecting) socket.once('connect', reset);
  else reset();
  return socket;
}
