// The causes that Node's `fetch` gives for "fetch failed" and "terminated". Retry logic reads their codes.

import type { Socket } from 'node:net';

function undiciError(name: string, code: string, message: string, fields?: object): Error {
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
  return undiciError('HTTPParserError', code, `Response does not match the HTTP/1.1 protocol (${reason})`);
}
