// In place of the TLS handshake, each side sends one line. It travels in the stream, so it passes
// through proxies, takes a round trip, and shows when only one side speaks TLS.

import { codedError } from '../../../support/errors';
import { TLS_MARK } from '../../../support/message-types';
import type { Connection } from '../tcp/connection';
import type { SocketHandle } from '../tcp/socket-handle';

/** The client offers protocols. The server answers with the one that it chose, or with `isRefused`. */
export interface Hello {
  readonly servername?: string;
  readonly protocols?: readonly string[];
  readonly isRefused?: boolean;
}

export function sendHello(handle: SocketHandle, hello: Hello): void {
  if (handle.owner.isActive) handle.connection?.greet(`${TLS_MARK}${JSON.stringify(hello)}\n`);
}

function failureOf({ error }: Connection, isServer: boolean): Error {
  if (error && error !== 'EPIPE')
    return Object.assign(codedError(error, `read ${error}`), { syscall: 'read' });
  const early = 'Client network socket disconnected before secure TLS connection was established';
  return codedError('ECONNRESET', isServer ? 'socket hang up' : early);
}

/** Until the other side's hello is there, the socket reads nothing and its writes wait. */
export function awaitHello(
  handle: SocketHandle,
  isServer: boolean,
  done: (outcome: Hello | Error) => void,
): void {
  let seen: Buffer = Buffer.alloc(0);
  const finish = (outcome: Hello | Error): void => {
    handle.intercept(undefined);
    done(outcome);
  };
  handle.intercept((connection) => {
    seen = Buffer.concat([seen, connection.inbox.takeAll()]);
    const end = seen.indexOf('\n');
    if (!TLS_MARK.startsWith(seen.toString('latin1', 0, TLS_MARK.length))) {
      finish(
        codedError('ERR_SSL_WRONG_VERSION_NUMBER', "wrong version number: the other side doesn't speak TLS"),
      );
    } else if (end >= 0) {
      connection.inbox.putBack(seen.subarray(end + 1));
      finish(JSON.parse(seen.toString('utf8', TLS_MARK.length, end)) as Hello);
    } else if (connection.hasEnded || connection.error) {
      finish(failureOf(connection, isServer));
    }
  });
}

/** `ALPNProtocols` is a list of names, or the same in wire format: each name after its length. */
export function protocolNames(given: unknown): string[] {
  if (Array.isArray(given)) return given.map(String);
  if (!ArrayBuffer.isView(given)) return [];
  const wire = Buffer.from(given.buffer, given.byteOffset, given.byteLength);
  const names = [];
  for (let at = 0; at < wire.length; at += 1 + wire[at]!) {
    names.push(wire.toString('utf8', at + 1, at + 1 + wire[at]!));
  }
  return names;
}
