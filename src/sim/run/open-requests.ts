// The requests of clients and of the test that have no answer yet. One that is made with a callback, or
// lacks its `await`, is part of no promise that the run knows of.

import diagnostics from 'node:diagnostics_channel';
import type { Cluster } from '../cluster/cluster';
import { currentScope, type Scope } from '../kernel/scope';
import { show } from '../../support/text';

export interface OpenRequest {
  /** The same object for as long as the request is open. */
  readonly key: object;
  readonly scope: Scope;
  readonly sentAt: number;
  /** In words that follow "its". */
  readonly name: string;
}

/** What Node's requests and undici's have in common. */
interface HttpRequest {
  readonly method: string;
  readonly path: string;
  /** Node's has these once it has a response, which may be an upgrade, or has failed. */
  readonly res?: unknown;
  readonly destroyed?: boolean;
  readonly listenerCount?: (event: string) => number;
}

const STARTS = ['http.client.request.start', 'undici:request:create'];
const ENDS = ['http.client.response.finish', 'undici:request:headers', 'undici:request:error'];

export class OpenRequests {
  readonly #cluster: Cluster;
  readonly #http = new Map<HttpRequest, OpenRequest>();

  constructor(cluster: Cluster) {
    const { kernel } = cluster;
    this.#cluster = cluster;
    this.#listen(STARTS, (request) => {
      const scope = currentScope();
      if (scope?.kernel !== kernel || (scope.node !== undefined && !cluster.find(scope.node)?.isClient))
        return;
      // undici announces no end to the request that opens a WebSocket.
      if ('upgrade' in request && request.upgrade) return;
      const name = `request ${show(`${request.method} ${request.path}`)}`;
      this.#http.set(request, { key: request, scope, sentAt: kernel.now, name });
    });
    this.#listen(ENDS, (request) => this.#http.delete(request));
  }

  /** All of HTTP, and each client's oldest `node.request`. */
  get all(): OpenRequest[] {
    const cluster = this.#cluster;
    for (const [request, { scope }] of this.#http) {
      // With no callback, no check waits for the answer.
      const isUnheard = request.listenerCount?.('response') === 0;
      if (isUnheard || request.res || request.destroyed || !scope.isAlive) this.#http.delete(request);
    }
    const messages = cluster.clients.flatMap((client): OpenRequest[] => {
      const { scope } = client;
      const key = cluster.messagingOf(client).oldestRequest;
      if (!key || !scope) return [];
      return [{ key, scope, sentAt: key.sentAt, name: `request ${show(key.type)} to ${show(key.to)}` }];
    });
    return [...messages, ...this.#http.values()];
  }

  #listen(channels: readonly string[], onRequest: (request: HttpRequest) => void): void {
    const listener = (message: unknown): void => onRequest((message as { request: HttpRequest }).request);
    for (const channel of channels) {
      diagnostics.subscribe(channel, listener);
      this.#cluster.kernel.onClose(() => diagnostics.unsubscribe(channel, listener));
    }
  }
}
