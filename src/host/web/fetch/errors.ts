// The causes that Node's `fetch` gives for "fetch failed" and "terminated". Retry logic reads their codes.

import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';

/** Node's `fetch` has changed some of its errors from one major version of undici to the next. */
const UNDICI = parseInt(process.versions.undici ?? '6', 10);

function undiciError(name: string, code: string | undefined, message: string, fields?: object): Error {
  return Object.assign(new Error(message), { name, code }, fields);
}

export const causes = {
  connectTimeout: (address: string, ms: number): Error =>
    undiciError(
      'ConnectTimeoutError',
      'UND_ERR_CONNECT_TIMEOUT',
      `Connect Timeout Error (attempted address: ${address}, timeout: ${ms}ms)`,
    ),
  headersTimeout: (): Error =>
    undiciError('HeadersTimeoutError', 'UND_ERR_HEADERS_TIMEOUT', 'Headers Timeout Error'),
  bodyTimeout: (): Error => undiciError('BodyTimeoutError', 'UND_ERR_BODY_TIMEOUT', 'Body Timeout Error'),
  aborted: (): Error => undiciError('AbortError', 'UND_ERR_ABORTED', 'Request aborted'),
  invalidHeader: (name: string): Error =>
    name === 'expect'
      ? undiciError('NotSupportedError', 'UND_ERR_NOT_SUPPORTED', 'expect header not supported')
      : undiciError('InvalidArgumentError', 'UND_ERR_INVALID_ARG', `invalid ${name} header`),
  requestLength: (): Error =>
    undiciError(
      'RequestContentLengthMismatchError',
      'UND_ERR_REQ_CONTENT_LENGTH_MISMATCH',
      'Request body length does not match content-length header',
    ),
  responseLength: (): Error =>
    undiciError(
      'ResponseContentLengthMismatchError',
      'UND_ERR_RES_CONTENT_LENGTH_MISMATCH',
      'Response body length does not match content-length header',
    ),
  protocol: (code: string, reason: string | undefined): Error =>
    undiciError(
      'HTTPParserError',
      UNDICI < 7 ? code : undefined,
      `Response does not match the HTTP/1.1 protocol (${reason})`,
    ),
  socket(message: string, socket: Socket | null): Error {
    const { localAddress, localPort, remoteAddress, remotePort, remoteFamily, bytesWritten, bytesRead } =
      socket ?? ({} as Partial<Socket>);
    const info = {
      localAddress,
      localPort,
      remoteAddress,
      remotePort,
      remoteFamily,
      bytesWritten,
      bytesRead,
    };
    return undiciError('SocketError', 'UND_ERR_SOCKET', message, { socket: info });
  },
};

/** What `fetch` reports where `http.request` reports `error`. Errors of the socket itself are the same. */
export function causeFor(error: NodeJS.ErrnoException & { reason?: string }, socket: Socket | null): Error {
  const { code, syscall, reason } = error;
  if (code === 'ECONNRESET' && syscall === undefined) return causes.socket('other side closed', socket);
  if (code === 'HPE_HEADER_OVERFLOW') {
    return undiciError('HeadersOverflowError', 'UND_ERR_HEADERS_OVERFLOW', 'Headers Overflow Error');
  }
  if (!code?.startsWith('HPE_')) return error;
  // Node's own parser has a code for each order of the two headers.
  const isLengthAtOdds =
    code === 'HPE_UNEXPECTED_CONTENT_LENGTH' || /can't be present with/.test(reason ?? '');
  if (!isLengthAtOdds) return causes.protocol(code, reason);
  return UNDICI < 8 ? causes.protocol('HPE_UNEXPECTED_CONTENT_LENGTH', reason) : causes.responseLength();
}

/**
 * What `fetch` makes of a connection that ends or is reset within the last response that it was to carry.
 * `undefined` if it takes what has come for the whole body.
 */
export function causeForLastBody({ headers, socket }: IncomingMessage, wasReset: boolean): Error | undefined {
  if (headers['content-length'] !== undefined)
    return wasReset && UNDICI < 8 ? causes.socket('closed', socket) : causes.responseLength();
  const isChunked = /chunked$/i.test(headers['transfer-encoding'] ?? '');
  return isChunked && UNDICI >= 8 ? causes.protocol('HPE_INVALID_EOF_STATE', 'Invalid EOF state') : undefined;
}
