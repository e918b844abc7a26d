// The listening side of JSON over HTTP, for the server and for the replica client.

import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { toError } from '../../../support/errors';
import { formatNumber, printable, show } from '../../../support/text';

/** Becomes an answer of `{"error": …}`. */
export class BadRequest extends Error {
  readonly status: number;

  constructor(message: string, status = 400) {
    super(message);
    this.status = status;
  }
}

export interface Routes {
  /** By path. */
  readonly post: ReadonlyMap<string, (body: unknown) => void>;
  /** By path, where the limit is not the listener's. */
  readonly maxBodySizes?: ReadonlyMap<string, number>;
  /** The answer for a path, if there is one. */
  readonly get: (path: string) => unknown;
  /** Told of each post to a known path that isn't answered with 200. */
  readonly onRefusal?: (path: string, reason: string) => void;
}

export interface Listener {
  readonly host: string;
  readonly port: number;
  close(): Promise<void>;
}

const OK = JSON.stringify({ status: 'ok' });

function answer(response: http.ServerResponse, status: number, text: string): void {
  const headers = { 'Content-Type': 'application/json', 'Content-Length': Buffer.byteLength(text) };
  response.writeHead(status, headers).end(text);
}

/** Whatever the Content-Type says, since the Go client sends none. */
function parseJson(chunks: Buffer[]): unknown {
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch (error) {
    throw new BadRequest(`The body isn't JSON: ${toError(error).message}`);
  }
}

function checkSize(size: number, limit: number): void {
  if (size > limit)
    throw new BadRequest(`The body is over the limit of ${formatNumber(limit)} bytes (maxBodySize).`, 413);
}

function serve(
  routes: Routes,
  maxBodySize: number,
  request: http.IncomingMessage,
  response: http.ServerResponse,
): void {
  const { method, url = '', headers } = request;
  const [path = ''] = url.split('?', 1);
  const handle = routes.post.get(path);
  const limit = routes.maxBodySizes?.get(path) ?? maxBodySize;
  const attempt = (work: () => void): void => {
    try {
      work();
    } catch (error) {
      const { message } = toError(error);
      // The rest is read and thrown away, so that the sender gets to see the answer.
      request.off('data', collect).off('end', finish).resume();
      answer(response, error instanceof BadRequest ? error.status : 500, JSON.stringify({ error: message }));
      if (handle) routes.onRefusal?.(path, printable(message));
    }
  };
  const chunks: Buffer[] = [];
  let size = 0;
  const collect = (chunk: Buffer): void => {
    chunks.push(chunk);
    attempt(() => checkSize((size += chunk.length), limit));
  };
  const finish = (): void => {
    attempt(() => {
      handle!(parseJson(chunks));
      answer(response, 200, OK);
    });
  };
  attempt(() => {
    // Any page in a browser on this machine can post to loopback. Replicas send no Origin.
    if (headers.origin !== undefined) throw new BadRequest('Requests from web pages are refused.', 403);
    if (handle) {
      if (method !== 'POST') throw new BadRequest(`${path} takes only POST.`, 405);
      checkSize(Number(headers['content-length'] ?? 0), limit);
      request.on('data', collect).on('end', finish);
      return;
    }
    const found = method === 'GET' ? routes.get(path) : undefined;
    if (found === undefined) throw new BadRequest(`There is nothing for ${method} ${show(path)}.`, 404);
    answer(response, 200, JSON.stringify(found));
  });
}

export async function listen(
  host: string,
  port: number,
  maxBodySize: number,
  routes: Routes,
): Promise<Listener> {
  const server = http.createServer((request, response) => serve(routes, maxBodySize, request, response));
  // Nothing is ever retried, so an idle connection must not close under the next request.
  server.keepAliveTimeout = 0;
  await new Promise<void>((resolve, reject) => {
    server.on('error', (cause: NodeJS.ErrnoException) => {
      const advice = cause.code === 'EADDRINUSE' ? ' Give another port, or 0 for any free one.' : '';
      const error = new Error(`Can't listen on port ${port} of ${show(host)}: ${cause.message}.${advice}`, {
        cause,
      });
      reject(Object.assign(error, { code: cause.code }));
    });
    server.listen(port, host, resolve);
  });
  const bound = server.address() as AddressInfo;
  return {
    host: bound.address,
    port: bound.port,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
