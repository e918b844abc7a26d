// A listening HTTP server keeps a native list of its connections. The list is ordered by the real
// clock and by memory address, and a real interval asks it which requests have taken too long.

import { HTTPParser as Parser } from 'node:_http_common';
import type { EventEmitter } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import type { Task } from '../../../sim/kernel/queue';
import { CapturedContext, contexts, currentScope, type Scope } from '../../../sim/kernel/scope';
import { real } from '../../../support/real';
import type { Patches } from '../../patches';

interface ConnectionsList {
  all(): Parser[];
  idle(): Parser[];
  /** Those that await their first request, or the rest of one. */
  active(): Parser[];
  expired(headersTimeout: number, requestTimeout: number): Parser[];
}

interface Reading {
  /** The connection's place among those of its server. */
  readonly order: number;
  since: number;
  /** The request before the one that is being read. */
  previous: http.IncomingMessage | null;
}

type Server = http.Server & { readonly connectionsCheckingInterval: number };

/** The value of a field that Node keeps under a private symbol. */
function hiddenField(server: Server, name: string): unknown {
  const key = Object.getOwnPropertySymbols(server).find(({ description }) => description === name);
  return key && Reflect.get(server, key);
}

/** Puts one server's list, and its `headersTimeout` and `requestTimeout`, on the virtual clock. */
class ConnectionWatch {
  readonly #server: Server;
  readonly #list: ConnectionsList;
  readonly #readings = new WeakMap<Parser, Reading>();
  #connections = 0;
  #listening: { scope: Scope; since: number; check: () => void; next?: Task } | undefined;

  constructor(server: Server, list: ConnectionsList, event: string) {
    this.#server = server;
    this.#list = list;
    for (const method of ['all', 'idle', 'active'] as const) {
      const unordered = list[method].bind(list);
      const orderOf = (parser: Parser): number => this.#readings.get(parser)?.order ?? Infinity;
      list[method] = () => unordered().sort((a, b) => orderOf(a) - orderOf(b));
    }
    const expiredInRealTime = list.expired.bind(list);
    list.expired = (...timeouts) =>
      this.#listening?.scope.isActive ? this.#expired(...timeouts) : expiredInRealTime(...timeouts);
    server.on(event, (socket: Socket & { parser?: Parser }) => {
      if (socket.parser) this.#watch(socket.parser);
    });
  }

  /** `check` is Node's own function, which answers 408 to the requests that the list calls expired. */
  start(scope: Scope, check: () => void): void {
    const context = new CapturedContext();
    this.#listening = { scope, since: scope.kernel.now, check: () => context.runInAsyncScope(check) };
  }

  #watch(parser: Parser): void {
    const kernel = this.#listening!.scope.kernel;
    const reading: Reading = { order: this.#connections++, since: kernel.now, previous: null };
    this.#readings.set(parser, reading);
    parser[Parser.kOnMessageBegin] = () => {
      reading.since = kernel.now;
      reading.previous = parser.incoming;
      this.#planCheck();
    };
    this.#planCheck();
  }

  /** Only while a request is being read: an interval that ticked for ever would hide deadlocks. */
  #planCheck(): void {
    const listening = this.#listening!;
    if (listening.next) return;
    const { scope } = listening;
    const interval = Math.max(1, this.#server.connectionsCheckingInterval);
    const check = (): void => {
      listening.next = undefined;
      if (!this.#server.listening || listening !== this.#listening) return;
      listening.check();
      if (this.#list.active().length > 0) this.#planCheck();
    };
    const delay = interval - ((scope.kernel.now - listening.since) % interval);
    listening.next = scope.kernel.after(delay, check, 0, scope);
    scope.kernel.queue.setBackground(listening.next, true);
  }

  #expired(headersTimeout: number, requestTimeout: number): Parser[] {
    // Node swaps the two if the wait for headers is the longer one.
    if (requestTimeout > 0 && headersTimeout > requestTimeout)
      return this.#expired(requestTimeout, headersTimeout);
    const { now } = this.#listening!.scope.kernel;
    return this.#list.active().filter((parser) => {
      const reading = this.#readings.get(parser);
      if (!reading) return false;
      const isOver = (timeout: number): boolean => timeout > 0 && now - reading.since > timeout;
      const hasHeaders = parser.incoming !== null && parser.incoming !== reading.previous;
      const isExpired = isOver(requestTimeout) || (!hasHeaders && isOver(headersTimeout));
      // A 'clientError' listener may leave the connection open, and is told only once.
      if (isExpired) reading.since = Infinity;
      return isExpired;
    });
  }
}

const watches = new WeakMap<Server, ConnectionWatch>();

function adopt(server: Server, scope: Scope, event: string): void {
  const interval = hiddenField(server, 'http.server.connectionsCheckingInterval') as
    (Omit<NodeJS.Timeout, '_onTimeout'> & { _onTimeout: (() => void) | null }) | undefined;
  const check = interval?._onTimeout;
  if (!check) return;
  real.clearTimeout(interval as NodeJS.Timeout);
  const list = hiddenField(server, 'http.server.connections') as ConnectionsList;
  if (!watches.has(server)) watches.set(server, new ConnectionWatch(server, list, event));
  watches.get(server)!.start(scope, check);
}

/** Patches a class of server, whose new connections come as `event`. */
export function patchServer(patches: Patches, prototype: object, event: string): void {
  const parent = Object.getPrototypeOf(prototype) as EventEmitter;
  // Node's own listener starts the interval, so it can be taken over only afterwards.
  patches.set(prototype, 'emit', function emit(this: Server, name: string, ...args: unknown[]): boolean {
    const context = name === 'request' ? contexts.getStore() : undefined;
    if (context?.scope)
      return contexts.run({ ...context, request: args[0] }, () => parent.emit.call(this, name, ...args));
    try {
      return parent.emit.call(this, name, ...args);
    } finally {
      const scope = name === 'listening' ? currentScope() : undefined;
      if (scope) adopt(this, scope, event);
    }
  });
}

export function installServers(patches: Patches): void {
  patchServer(patches, http.Server.prototype, 'connection');
  patchServer(patches, https.Server.prototype, 'secureConnection');
}
