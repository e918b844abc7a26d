import type { Socket } from 'node:net';
import { claimsForHttp2 } from '../http2-use';
import { binding, errno } from '../handles/bindings';
import { Handle } from '../handles/handle';
import { inCallersContext } from '../handles/owner';
import type { Connection } from './connection';

const { streamBaseState: state, ...slots } = binding('stream_wrap');

/** Node's record of one write, shutdown or connect. */
export interface Request {
  writeStatus?: null;
  oncomplete?(status: number, ...details: unknown[]): void;
}

/** Reads and writes a connection for a `net.Socket`, as a native stream handle does. */
export abstract class StreamHandle extends Handle {
  /** Set by Node. It returns the buffer for the next read, if the user supplies them. */
  onread: ((memory?: ArrayBufferLike) => Uint8Array | undefined) | undefined;
  reading = false;
  bytesRead = 0;
  bytesWritten = 0;
  connection: Connection | undefined;
  /** While set, it gets all that arrives, and writes wait. For the TLS handshake. */
  #interceptor: ((connection: Connection) => void) | undefined;
  #isReading = false;
  #isScheduled = false;
  #hasReportedEnd = false;
  #hasReportedError = false;
  #userBuffer: Uint8Array | undefined;
  /** Node hands over one write at a time. */
  #blocked: { readonly complete: (status: number) => void; rest: Buffer } | undefined;

  /** The socket that Node has tied to this handle. */
  get socket(): Socket | undefined {
    const key = Object.getOwnPropertySymbols(this).find(({ description }) => description === 'owner_symbol');
    return key && (Reflect.get(this, key) as Socket);
  }

  /** Whether native code may read it in the socket's place. HTTP/2 is given a native stream that leads here. */
  get isStreamBase(): boolean {
    return claimsForHttp2(this.socket ?? {});
  }

  get writeQueueSize(): number {
    return this.#blocked?.rest.length ?? 0;
  }

  intercept(interceptor: ((connection: Connection) => void) | undefined): void {
    this.#interceptor = interceptor;
    this.wake();
  }

  readStart(): number {
    this.#isReading = true;
    this.wake();
    return 0;
  }

  readStop(): number {
    this.#isReading = false;
    return 0;
  }

  hasPendingRead(): boolean {
    return (this.connection?.inbox.size ?? 0) > 0;
  }

  useUserBuffer(buffer: Uint8Array): void {
    this.#userBuffer = buffer;
  }

  /** Later releases of Node 24 pass no request, and expect one back for a write that has to wait. */
  writeBuffer(given: Request | null, data: Uint8Array): number | Request {
    const bytes = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
    const status = this.#writeStatus();
    const rest = status === 0 ? this.#handOver(bytes) : undefined;
    this.bytesWritten += bytes.length;
    state[slots.kBytesWritten] = bytes.length;
    state[slots.kLastWriteWasAsync] = rest ? 1 : 0;
    if (slots.kLastWriteErr !== undefined) state[slots.kLastWriteErr] = 0;
    if (!rest) return status;
    const request = given ?? { writeStatus: null };
    this.#blocked = { complete: this.#completerOf(request), rest };
    return given ? 0 : request;
  }

  writeUtf8String(request: Request | null, text: string): number | Request {
    return this.writeBuffer(request, Buffer.from(text));
  }

  writeLatin1String(request: Request | null, text: string): number | Request {
    return this.writeBuffer(request, Buffer.from(text, 'latin1'));
  }

  writeAsciiString(request: Request | null, text: string): number | Request {
    return this.writeLatin1String(request, text);
  }

  writeUcs2String(request: Request | null, text: string): number | Request {
    return this.writeBuffer(request, Buffer.from(text, 'utf16le'));
  }

  /** Unless all are buffers, `chunks` holds each chunk followed by its encoding. */
  writev(request: Request | null, chunks: (Uint8Array | string)[], areAllBuffers: boolean): number | Request {
    const parts: Uint8Array[] = [];
    for (let i = 0; i < chunks.length; i += areAllBuffers ? 1 : 2) {
      const chunk = chunks[i]!;
      parts.push(typeof chunk === 'string' ? Buffer.from(chunk, chunks[i + 1] as BufferEncoding) : chunk);
    }
    return this.writeBuffer(request, Buffer.concat(parts));
  }

  shutdown(request: Request): number {
    if (!this.connection?.isEstablished) return errno('ENOTCONN');
    if (this.owner.isActive) this.connection.shutDown();
    const complete = this.#completerOf(request);
    this.owner.defer(() => complete(0));
    return 0;
  }

  /** A pool that outlives the boot, such as a shared `http.Agent`, must not hand the socket out again. */
  override abandon(): void {
    super.abandon();
    const { socket } = this;
    if (socket) Object.assign(socket, { destroyed: true });
  }

  protected attach(connection: Connection): void {
    this.connection = connection;
    connection.onChange = () => this.wake();
  }

  protected release(): void {
    const complete = this.#blocked?.complete;
    this.#blocked = undefined;
    if (complete) this.owner.defer(() => complete(errno('ECANCELED')));
    if (this.owner.isActive) this.connection?.close();
  }

  /** The next thing to tell the socket. Each gets an event of its own, so promise jobs run in between. */
  protected nextStep(connection: Connection): (() => void) | undefined {
    if (this.#interceptor) {
      const hasNews = connection.inbox.size > 0 || connection.hasEnded || connection.error;
      return hasNews ? () => this.#interceptor!(connection) : undefined;
    }
    if (this.#isReading && !this.#hasReportedEnd) {
      if (connection.inbox.size > 0) return () => this.#read(connection);
      if (connection.hasEnded || connection.error) return () => this.#reportEnd(connection);
    }
    if (this.#blocked && (connection.error || connection.room > 0)) return () => this.#continueWrite();
    return undefined;
  }

  protected wake(): void {
    const { connection } = this;
    if (this.#isScheduled || this.isClosed || !connection || !this.nextStep(connection)) return;
    this.#isScheduled = true;
    this.owner.defer(() => {
      this.#isScheduled = false;
      if (!this.isClosed && connection === this.connection) this.nextStep(connection)?.();
      this.wake();
    });
  }

  #completerOf(request: Request): (status: number) => void {
    return inCallersContext(this.owner.scope, (status: number) => request.oncomplete?.(status));
  }

  #read(connection: Connection): void {
    const bytes = connection.read(this.#userBuffer?.length);
    this.#userBuffer?.set(bytes);
    this.bytesRead += bytes.length;
    state[slots.kReadBytesOrError] = bytes.length;
    state[slots.kArrayBufferOffset] = 0;
    this.#userBuffer = this.onread?.(bytes.buffer) ?? this.#userBuffer;
    // A reader that is never short of data must not starve the same socket's writer.
    if (this.#blocked && !this.#interceptor && connection.room > 0) this.#continueWrite();
  }

  #reportEnd({ hasEnded, error }: Connection): void {
    this.#hasReportedEnd = true;
    state[slots.kReadBytesOrError] = errno(hasEnded || this.#hasReportedError ? 'EOF' : error!);
    this.onread?.();
  }

  /** As on Linux, the cause is reported once, and later writes get EPIPE. */
  #writeStatus(): number {
    if (!this.owner.isActive) return 0;
    if (this.isClosed || !this.connection) return errno('EBADF');
    const { error } = this.connection;
    if (!error) return 0;
    const status = errno(this.#hasReportedError ? 'EPIPE' : error);
    this.#hasReportedError = true;
    return status;
  }

  /** Returns what didn't fit. */
  #handOver(bytes: Buffer): Buffer | undefined {
    if (!this.owner.isActive) return bytes;
    const room = this.#interceptor ? 0 : Math.max(0, this.connection!.room);
    this.connection!.write(bytes.subarray(0, room));
    return bytes.length > room ? bytes.subarray(room) : undefined;
  }

  #continueWrite(): void {
    const { complete, rest } = this.#blocked!;
    const status = this.#writeStatus();
    const left = status === 0 ? this.#handOver(rest) : undefined;
    this.#blocked = left && { complete, rest: left };
    if (!left) complete(status);
  }
}
