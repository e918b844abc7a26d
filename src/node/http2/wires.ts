// What a native session reads from and writes to.

import type { Duplex } from 'node:stream';
import { CapturedContext, type Scope } from '../../sim/kernel/scope';
import { binding, errno } from '../network/handles/bindings';
import type { StreamHandle } from '../network/tcp/stream-handle';
import { cutAtFrameEnds } from './frame-ends';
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
  const cut = cutAtFrameEnds();
  // Real Node runs ticks and promises between two frames of one read, and grpc-js counts on that. So each gets a turn.
  const unread: (Uint8Array | number)[] = [];
  const readNext = (): void => {
    const next = unread.shift()!;
    if (unread.length > 0) {
      const context = new CapturedContext();
      boot.kernel.after(0, () => context.runInAsyncScope(readNext), 0, boot);
    }
    settle(boot);
    if (typeof next !== 'number') return wire.readBuffer(next);
    state[kReadBytesOrError] = next;
    tellSocket?.call(handle);
  };
  handle.onread = (memory) => {
    const sizeOrError = state[kReadBytesOrError]!;
    const isIdle = unread.length === 0;
    unread.push(...(memory ? cut(new Uint8Array(memory, 0, sizeOrError)) : [sizeOrError]));
    if (isIdle && unread.length > 0) readNext();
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
