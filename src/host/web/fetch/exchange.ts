// Mocking libraries replace the class in `node:http`, and don't expect `fetch` to use it.
import { ClientRequest as Request } from 'node:_http_client';
import type { Agent, ClientRequest, IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Scope } from '../../../kernel/scope';
import { Timeout } from '../../timers';
import type { DispatchHandler, DispatchOptions } from './dispatch';
import { causeFor, causeForLastBody, causes } from './errors';
import { headersOf, unframe } from './headers';
import { reseedBoundary, reseedMasks } from './reseed';

// The limits of Node's own dispatcher.
const CONNECT_TIMEOUT_MS = 10_000;
const SILENCE_TIMEOUT_MS = 300_000;

function toBuffers(rawHeaders: string[]): Buffer[] {
  return rawHeaders.map((text) => Buffer.from(text, 'latin1'));
}

/** One request of `fetch` and its response, carried by Node's `http` client. */
export class Exchange {
  readonly #scope: Scope;
  readonly #options: DispatchOptions;
  readonly #handler: DispatchHandler;
  readonly #onEnd: () => void;
  #request: ClientRequest | undefined;
  #connectTimer: Timeout | undefined;
  #timer: Timeout | undefined;
  #isOver = false;
  /** What broke the connection after the response's head. */
  #lateError: NodeJS.ErrnoException | undefined;

  constructor(scope: Scope, options: DispatchOptions, handler: DispatchHandler, onEnd: () => void) {
    this.#scope = scope;
    this.#options = reseedBoundary(scope, options);
    this.#handler = handler;
    this.#onEnd = onEnd;
  }

  start(origin: URL, agent: Agent): void {
    const { path, method } = this.#options;
    const { protocol } = origin;
    const host = origin.hostname.replace(/^\[|\]$/g, '');
    const port = Number(origin.port || (protocol === 'https:' ? 443 : 80));
    let request: ClientRequest;
    try {
      const headers = headersOf(this.#options, origin.host);
      request = this.#request = new Request({ agent, protocol, host, port, path, method, headers });
    } catch (error) {
      this.#fail(error as Error);
      return;
    }
    // `http` would put the method in capitals, and frame a body that isn't there.
    Object.assign(request, { method, useChunkedEncodingByDefault: false, maxHeadersCount: 0 });
    const giveUp = (): void => this.#fail(causes.connectTimeout(`${host}:${port}`, CONNECT_TIMEOUT_MS));
    const connecting = (this.#connectTimer = new Timeout(this.#scope, giveUp, CONNECT_TIMEOUT_MS, [], false));
    request.on('error', (error) => {
      // The response may be whole all the same. If it isn't, it fails once the socket has closed.
      if (hasResponse(request)) this.#lateError ??= error;
      else this.#fail(causeFor(error, request.socket));
    });
    request.on('information', () => this.#timer?.refresh());
    request.on('continue', () => this.#fail(causes.socket('bad response', request.socket)));
    request.on('response', (response) => this.#receive(response));
    request.on('upgrade', (response, socket, head) => this.#upgrade(response, socket, head));
    request.on('socket', (socket) => {
      const send = (): void => void this.#send(request).catch((error: Error) => this.#fail(error));
      if (!socket.connecting) connecting.close();
      else socket.once(protocol === 'https:' ? 'secureConnect' : 'connect', () => connecting.close());
      if (socket.connecting) socket.once('connect', send);
      else send();
    });
  }

  async #send(request: ClientRequest): Promise<void> {
    this.#handler.onConnect((reason) => {
      // A signal may be aborted by other code than its request's, such as the test's.
      this.#scope.enter(() => this.#fail(reason ?? causes.aborted()));
    });
    const promised = Number(request.getHeader('content-length') ?? NaN);
    let sent = 0;
    for await (const chunk of this.#options.body ?? []) {
      if (this.#isOver) return;
      if (chunk.byteLength === 0) continue;
      if ((sent += chunk.byteLength) > promised) throw causes.requestLength();
      if (!request.write(chunk)) await this.#drained(request);
    }
    if (this.#isOver) return;
    if (sent < promised) throw causes.requestLength();
    if (sent === 0 && this.#options.body) unframe(request);
    request.end();
    this.#awaitHeaders(request);
  }

  async #drained(request: ClientRequest): Promise<void> {
    this.#awaitHeaders(request);
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        request.off('drain', wake).off('close', wake);
        resolve();
      };
      request.on('drain', wake).on('close', wake);
    });
    if (!hasResponse(request)) this.#timer?.close();
  }

  #awaitHeaders(request: ClientRequest): void {
    if (!hasResponse(request)) this.#failAfter(SILENCE_TIMEOUT_MS, causes.headersTimeout);
  }

  #receive(response: IncomingMessage): void {
    const handler = this.#handler;
    const request = this.#request!;
    const resume = (): void => {
      if (!response.isPaused() || this.#isOver) return;
      this.#scope.enter(() => {
        this.#failAfter(SILENCE_TIMEOUT_MS, causes.bodyTimeout);
        response.resume();
      });
    };
    response.on('data', (chunk: Buffer) => {
      if (this.#isOver) return;
      this.#timer?.refresh();
      if (handler.onData(chunk) !== false || response.complete) return;
      // A reader that takes its time is no silent server.
      this.#timer?.close();
      response.pause();
    });
    const complete = (): void => {
      if (!this.#end()) return;
      handler.onComplete(toBuffers(response.rawTrailers));
      if (!request.writableEnded) request.destroy();
    };
    response.on('end', complete);
    // What was held back for a slow reader can't be read after the error.
    response.on('aborted', () => {
      while (response.read() !== null);
    });
    response.on('error', (aborted) => {
      const error = this.#lateError ?? aborted;
      const wasReset = this.#lateError?.code === 'ECONNRESET';
      const isLast = !request.shouldKeepAlive && (wasReset || !this.#lateError);
      const cause = isLast ? causeForLastBody(response, wasReset) : causeFor(error, response.socket);
      if (cause) this.#fail(cause);
      else complete();
    });
    this.#failAfter(SILENCE_TIMEOUT_MS, causes.bodyTimeout);
    handler.onResponseStarted?.();
    handler.onHeaders(response.statusCode!, toBuffers(response.rawHeaders), resume, response.statusMessage!);
  }

  #upgrade(response: IncomingMessage, socket: Socket, head: Buffer): void {
    if (!this.#options.upgrade) this.#fail(causes.socket('bad upgrade', socket));
    if (!this.#end()) {
      socket.destroy();
      return;
    }
    if (head.length > 0) socket.unshift(head);
    reseedMasks(this.#scope, socket);
    this.#handler.onUpgrade(response.statusCode!, toBuffers(response.rawHeaders), socket);
  }

  #failAfter(ms: number, cause: () => Error): void {
    this.#timer?.close();
    if (!this.#isOver) this.#timer = new Timeout(this.#scope, () => this.#fail(cause()), ms, [], false);
  }

  #fail(error: Error): void {
    if (!this.#end()) return;
    this.#request?.destroy();
    this.#handler.onError(error);
  }

  /** Returns whether this call was the one to end the exchange. */
  #end(): boolean {
    if (this.#isOver) return false;
    this.#isOver = true;
    this.#connectTimer?.close();
    this.#timer?.close();
    this.#onEnd();
    return true;
  }
}

function hasResponse(request: ClientRequest): boolean {
  return Boolean((request as { res?: unknown }).res);
}
