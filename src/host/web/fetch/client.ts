import http from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Scope } from '../../../kernel/scope';
import { Attachment } from '../../../support/attachment';
import {
  type ControlledHandler,
  type DispatchHandler,
  type DispatchOptions,
  toDispatchHandler,
} from './dispatch';
import { Exchange } from './exchange';
import { spoilsConnection } from './headers';

/** How long Node's `fetch` keeps an idle connection, unless the server names its own limit. */
const KEEP_ALIVE_MS = 4_000;
/** How much sooner than that limit it closes the connection. */
const KEEP_ALIVE_MARGIN_MS = 2_000;
const LONGEST_KEEP_ALIVE_MS = 600_000;
/** How long a connection is silent before TCP asks whether the other end is still there. */
const TCP_KEEP_ALIVE_MS = 60_000;

/** Bytes that answer no request. */
function dropConnection(this: Socket): void {
  this.destroy();
}

function keepAliveOf(socket: Duplex): number {
  const request = (socket as { _httpMessage?: http.ClientRequest & { res?: http.IncomingMessage } })
    ._httpMessage;
  if (request && spoilsConnection(request)) return 0;
  const seconds = /timeout=(\d+)/.exec(String(request?.res?.headers['keep-alive']))?.[1];
  if (seconds === undefined) return KEEP_ALIVE_MS;
  return Math.min(Number(seconds) * 1000 - KEEP_ALIVE_MARGIN_MS, LONGEST_KEEP_ALIVE_MS);
}

function createAgent(Agent: typeof http.Agent): http.Agent {
  return Object.assign(
    new Agent({ keepAlive: true, keepAliveMsecs: TCP_KEEP_ALIVE_MS, scheduling: 'fifo' }),
    {
      keepSocketAlive(socket: Socket): boolean {
        const ms = keepAliveOf(socket);
        if (ms > 0) socket.unref().setTimeout(ms).on('data', dropConnection);
        return ms > 0;
      },
      reuseSocket(socket: Socket, request: http.ClientRequest): void {
        Agent.prototype.reuseSocket.call(this, socket.setTimeout(0).off('data', dropConnection), request);
      },
    },
  );
}

/** The connections that `fetch` has in one boot. */
export class FetchClient {
  static readonly #all = new Attachment<Scope, FetchClient>();
  readonly #scope: Scope;
  readonly #agents = new Map<string, http.Agent>();
  readonly #kept: unknown[] = [];
  #open = 0;

  private constructor(scope: Scope) {
    this.#scope = scope;
  }

  static of(scope: Scope): FetchClient {
    if (!FetchClient.#all.has(scope)) FetchClient.#all.set(scope, new FetchClient(scope));
    return FetchClient.#all.get(scope)!;
  }

  dispatch(options: DispatchOptions, handler: DispatchHandler | ControlledHandler): void {
    const origin = new URL(options.origin);
    const { protocol } = origin;
    if (!this.#agents.has(protocol)) {
      this.#agents.set(protocol, createAgent(protocol === 'https:' ? https.Agent : http.Agent));
    }
    const exchange = new Exchange(this.#scope, options, toDispatchHandler(handler), this.#opened());
    exchange.start(origin, this.#agents.get(protocol)!);
  }

  /**
   * Node cancels the body of a `Response` that is garbage collected, and a collected `Request` stops
   * passing on its abort signal. Either would let the collector's timing change the run.
   */
  async keepWhileOpen(args: unknown[], call: Promise<Response>): Promise<Response> {
    const close = this.#opened();
    this.#kept.push(args, call);
    try {
      return await call;
    } finally {
      close();
    }
  }

  #opened(): () => void {
    this.#open++;
    return () => {
      if (--this.#open === 0) this.#kept.length = 0;
    };
  }
}
