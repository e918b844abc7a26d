// undici's Dispatcher API, as far as Node's `fetch` uses it.

import type { Socket } from 'node:net';

export interface DispatchOptions {
  readonly origin: string;
  readonly path: string;
  readonly method: string;
  readonly headers: Readonly<Record<string, string>>;
  readonly body?: AsyncIterable<Uint8Array> | null;
  readonly upgrade?: string;
}

export interface DispatchHandler {
  onConnect(abort: (reason?: Error) => void): void;
  onResponseStarted?(): void;
  onHeaders(status: number, headers: Buffer[], resume: () => void, statusText: string): void;
  /** Returns `false` to pause until `resume`. */
  onData(chunk: Buffer): boolean | undefined;
  onComplete(trailers: Buffer[]): void;
  onError(error: Error): void;
  onUpgrade(status: number, headers: Buffer[], socket: Socket): void;
}

interface Controller {
  aborted: boolean;
  rawHeaders: Buffer[];
  abort(reason: Error): void;
  pause(): void;
  resume(): void;
}

type ParsedHeaders = Record<string, string | string[]>;

/** The form that handlers have from Node 26 on. */
export interface ControlledHandler {
  onRequestStart(controller: Controller): void;
  onResponseStarted?(): void;
  onResponseStart(controller: Controller, status: number, headers: ParsedHeaders, statusText: string): void;
  onResponseData(controller: Controller, chunk: Buffer): void;
  onResponseEnd(controller: Controller, trailers: ParsedHeaders): void;
  onResponseError(controller: Controller, error: Error): void;
  onRequestUpgrade(controller: Controller, status: number, headers: ParsedHeaders, socket: Socket): void;
}

function parse(raw: Buffer[]): ParsedHeaders {
  const headers = Object.create(null) as ParsedHeaders;
  for (let i = 0; i < raw.length; i += 2) {
    const [name, value] = [raw[i]!.toString('latin1').toLowerCase(), raw[i + 1]!.toString('latin1')];
    const earlier = headers[name];
    headers[name] = earlier === undefined ? value : [earlier, value].flat();
  }
  return headers;
}

export function toDispatchHandler(handler: DispatchHandler | ControlledHandler): DispatchHandler {
  if ('onConnect' in handler) return handler;
  let isPaused = false;
  const unstarted = (): void => undefined;
  const controller: Controller = {
    aborted: false,
    rawHeaders: [],
    abort: unstarted,
    resume: unstarted,
    pause: () => void (isPaused = true),
  };
  return {
    onConnect(abort) {
      controller.abort = (reason) => {
        controller.aborted = true;
        abort(reason);
      };
      handler.onRequestStart(controller);
    },
    onResponseStarted: () => handler.onResponseStarted?.(),
    onHeaders(status, rawHeaders, resume, statusText) {
      handler.onResponseStart(
        Object.assign(controller, { rawHeaders, resume }),
        status,
        parse(rawHeaders),
        statusText,
      );
    },
    onData(chunk) {
      isPaused = false;
      handler.onResponseData(controller, chunk);
      return !isPaused;
    },
    onComplete: (trailers) => handler.onResponseEnd(controller, parse(trailers)),
    onError: (error) => handler.onResponseError(controller, error),
    onUpgrade(status, rawHeaders, socket) {
      handler.onRequestUpgrade(Object.assign(controller, { rawHeaders }), status, parse(rawHeaders), socket);
    },
  };
}
