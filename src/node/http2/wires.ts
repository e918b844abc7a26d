// What a native session reads from and writes to.

import type { Duplex } from 'node:stream';
import type { Scope } from '../../sim/kernel/scope';
import { binding, errno } from '../network/handles/bindings';
import type { StreamHandle } from '../network/tcp/stream-handle';
import { type Callback, type JsStream, ownerOf } from './internals';
import { settle } from './settle';

const { streamBaseState: state, kReadBytesOrError } = binding('stream_wrap');

/** Sends the wire's writes to `write`. Returns the way to give up one that waits, which would never be collected. */
function takeWrites(
  scope: Scope,
  wire: JsStream,
  write: (bytes: Buffer, done: (status: number) => void) => void,
): () => void {
  let waiting: object | undefined;
  const finish = (status: number): void => {
    const request = waiting;
    waiting = undefined;
    settle(scope);
    if (request) wire.finishWrite(request, status);
  };
  const cancel = (): void => finish(errno('ECANCELED'));
  wire.onwrite = (request, chunks) => {
    waiting = request;
    settle(scope);
    if (scope.isActive) write(Buffer.concat(chunks), (status) => process.nextTick(finish, status));
    else process.nextTick(cancel);
    return 0;
  };
  return cancel;
}

/**
 * Joins a new wire to a simulated socket. As with a native handle, the session gets the data, and the
 * socket still gets the end and the errors. Returns the way to give up a write.
 */
export function wireToSocket(wire: JsStream, handle: StreamHandle): () => void {
  const { boot } = handle.owner;
  const tellSocket = handle.onread;
  handle.onread = (memory) => {
    const size = state[kReadBytesOrError]!;
    settle(boot);
    if (!memory) return tellSocket?.call(handle);
    wire.readBuffer(new Uint8Array(memory, 0, size));
    return undefined;
  };
  wire.isClosing = () => false;
  wire.onread = () => undefined;
  wire.onreadstart = () => handle.readStart();
  wire.onreadstop = () => handle.readStop();
  // A session that was destroyed closes its socket in an immediate after this.
  handle.socket?.once('finish', () => settle(boot));
  return takeWrites(boot, wire, (bytes, done) => {
    const status = handle.writeBuffer({ oncomplete: done }, bytes);
    if (handle.writeQueueSize === 0) done(status as number);
  });
}

/** Takes over the wire that Node made for a stream that is no socket. Returns the way to give up a write. */
export function wireToStream(scope: Scope, wire: JsStream): () => void {
  const { stream } = ownerOf<{ stream: Duplex }>(wire);
  for (const name of ['readBuffer', 'emitEOF', 'finishShutdown', 'close']) {
    const original = Reflect.get(wire, name) as Callback;
    Reflect.set(wire, name, (...args: unknown[]) => {
      settle(scope);
      return original.apply(wire, args);
    });
  }
  return takeWrites(scope, wire, (bytes, done) => {
    stream.write(bytes, (error) => done(error ? errno('EPIPE') : 0));
  });
}
