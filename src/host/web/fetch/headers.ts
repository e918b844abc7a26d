import type { ClientRequest } from 'node:http';
import type { DispatchOptions } from './dispatch';
import { causes } from './errors';

const FORBIDDEN_HEADERS = new Set(['transfer-encoding', 'keep-alive', 'upgrade', 'expect']);
const METHODS_WITH_PAYLOAD = new Set(['PUT', 'POST', 'PATCH', 'QUERY', 'PROPFIND', 'PROPPATCH']);

/** The headers as Node's `fetch` sends them, in its order. Throws for one that it wouldn't send. */
export function headersOf(
  { headers, method, body, upgrade }: DispatchOptions,
  host: string,
): Record<string, string> {
  const sent = Object.create(null) as Record<string, string>;
  Object.assign(sent, { host, connection: 'keep-alive' }, upgrade && { connection: 'upgrade', upgrade });
  let length = !body && METHODS_WITH_PAYLOAD.has(method) ? 0 : undefined;
  for (const [name, value] of Object.entries(headers)) {
    const key = name.toLowerCase();
    const isBadConnection = key === 'connection' && !/^(close|keep-alive)$/i.test(value);
    const isBadLength = key === 'content-length' && !/^\d/.test(value);
    if (FORBIDDEN_HEADERS.has(key) || isBadConnection || isBadLength) throw causes.invalidHeader(key);
    // `fetch` appends the length that it works out to one that the caller gave, as in "5, 5".
    if (key === 'content-length') length = body ? parseInt(value, 10) : length;
    else if (key === 'connection') sent.connection = value.toLowerCase();
    else sent[name] = value;
  }
  if (method === 'HEAD') sent.connection = 'close';
  if (length !== undefined) sent['content-length'] = String(length);
  else if (body) sent['transfer-encoding'] = 'chunked';
  return sent;
}

/** Frames a request whose body has turned out empty as one that never had any. */
export function unframe(request: ClientRequest): void {
  request.removeHeader('transfer-encoding');
  if (METHODS_WITH_PAYLOAD.has(request.method)) request.setHeader('content-length', '0');
  else request.removeHeader('content-length');
}

/** A server may have misread a body that the method doesn't call for, so that connection isn't used again. */
export function spoilsConnection(request: ClientRequest): boolean {
  const hasBody = request.hasHeader('content-length') || request.hasHeader('transfer-encoding');
  return (
    request.getHeader('connection') === 'close' || (hasBody && !METHODS_WITH_PAYLOAD.has(request.method))
  );
}
