// Node times its own `http` and `net` entries by the real clock. These are made from its diagnostics channels.

import diagnostics from 'node:diagnostics_channel';
import type { ClientRequest, IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { currentScope, type Scope } from '../../sim/kernel/scope';
import { uptime } from '../time/clocks';

interface Announcements {
  'http.server.request.start': { request: IncomingMessage };
  'http.server.response.finish': { request: IncomingMessage; response: ServerResponse };
  'http.client.request.start': { request: ClientRequest };
  'http.client.response.finish': { request: ClientRequest; response: IncomingMessage };
  'net.client.socket': { socket: Socket };
}

/** Calls `publish` with the fields of an entry for each exchange and each connect. Returns the way to stop. */
export function watchNetwork(publish: (scope: Scope, fields: Record<string, unknown>) => void): () => void {
  const starts = new WeakMap<object, { scope: Scope; startTime: number }>();
  const begin = (subject: object): void => {
    const scope = currentScope();
    if (scope) starts.set(subject, { scope, startTime: uptime(scope) });
  };
  const end = (subject: object, entryType: string, name: string, detail: object): void => {
    const start = starts.get(subject);
    if (!start) return;
    const { scope, startTime } = start;
    publish(scope, { name, entryType, startTime, duration: uptime(scope) - startTime, detail });
  };
  const listeners: { [Name in keyof Announcements]: (announcement: Announcements[Name]) => void } = {
    'http.server.request.start': ({ request }) => begin(request),
    'http.client.request.start': ({ request }) => begin(request),
    'http.server.response.finish'({ request, response }) {
      const req = { method: request.method, url: request.url, headers: request.headers };
      const { statusCode, statusMessage } = response;
      end(request, 'http', 'HttpRequest', {
        req,
        res: { statusCode, statusMessage, headers: response.getHeaders() },
      });
    },
    'http.client.response.finish'({ request, response: { statusCode, statusMessage, headers } }) {
      const url = `${request.protocol}//${String(request.getHeader('host') ?? request.host)}${request.path}`;
      const req = { method: request.method, url, headers: request.getHeaders() };
      end(request, 'http', 'HttpClient', { req, res: { statusCode, statusMessage, headers } });
    },
    'net.client.socket'({ socket }) {
      begin(socket);
      socket.once('connect', () => {
        const { remoteAddress: host, remotePort: port } = socket;
        if (port !== undefined) end(socket, 'net', 'connect', { host, port });
      });
    },
  };
  const subscriptions = Object.entries(listeners) as [string, (announcement: unknown) => void][];
  for (const [name, listener] of subscriptions) diagnostics.subscribe(name, listener);
  return () => {
    for (const [name, listener] of subscriptions) diagnostics.unsubscribe(name, listener);
  };
}
