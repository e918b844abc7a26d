import net from 'node:net';
import type tls from 'node:tls';
import type { Scope } from '../../../sim/kernel/scope';
import { handleOf, normalizeArgs } from '../net';
import { refuse } from '../refuse';
import { type PlainOptions, PlainTlsSocket } from './plain-socket';

type ConnectOptions = PlainOptions & net.TcpNetConnectOpts & { socket?: unknown };

/** Stands in for `new tls.TLSSocket(raw, options)`. Node listens for its errors, and the mysql package relies on that. */
export function construct(scope: Scope, raw: unknown, options?: PlainOptions): PlainTlsSocket {
  const socket = wrap(scope, raw, options);
  return socket.on('error', (error) => socket.emit('_tlsError', error));
}

function wrap(scope: Scope, raw: unknown, options: PlainOptions = {}): PlainTlsSocket {
  if (!raw) return new PlainTlsSocket(undefined, options);
  if (raw instanceof net.Socket && (handleOf(raw) || !Reflect.get(raw, '_handle'))) {
    const socket = new PlainTlsSocket(raw, options);
    if (raw.destroyed) socket.destroy();
    return socket;
  }
  return refuse(
    scope,
    'TLS over a stream that is no simulated socket',
    'Give it a socket from net.connect().',
  );
}

export function connect(scope: Scope, args: unknown[]): PlainTlsSocket {
  const [first, callback] = normalizeArgs(args);
  // Unlike `net.connect`, this takes options after the port and the host too.
  const more = args.slice(1, 3).find((argument) => typeof argument === 'object');
  const options = { ...(first as object), ...more, isServer: false } as ConnectOptions;
  const socket = wrap(scope, options.socket, options);
  if (callback) socket.once('secureConnect', callback as () => void);
  if (options.socket) return socket;
  if (options.timeout) socket.setTimeout(options.timeout);
  return socket.connect(options);
}

/** Emits a server's `connection` event, with Node's own listener, which starts OpenSSL, replaced. */
export function accept(server: tls.Server, raw: net.Socket): boolean {
  for (const listener of server.rawListeners('connection')) {
    if (listener.name === 'tlsConnectionListener') secure(server, raw);
    else listener.call(server, raw);
  }
  return true;
}

function secure(server: tls.Server, raw: net.Socket): void {
  const { requestCert, ALPNProtocols, ALPNCallback, pauseOnConnect } = server as PlainOptions &
    net.ServerOpts;
  const socket = new PlainTlsSocket(raw, { isServer: true, requestCert, ALPNProtocols, ALPNCallback });
  const report = (error: Error): unknown => server.emit('tlsClientError', error, socket);
  if (pauseOnConnect) socket.pause();
  Object.assign(socket, { server });
  socket.on('error', report).once('secure', () => {
    server.emit('secureConnection', socket.off('error', report));
  });
}
