import { plural } from '../../support/text';
import { textOf, words } from '../../support/short-text';
import type { Call, Decoder } from '../decoder';
import { decodeWebSocket } from '../websocket/decode';

const REQUEST_LINE = /^([A-Z][A-Z-]{2,15}) (\S+) HTTP\/1\.[01]\r\n/;
const STATUS_LINE = /^HTTP\/1\.[01] (\d{3})/;
const SWITCHING_PROTOCOLS = 101;

interface Body {
  readonly bytes: Buffer;
  readonly end: number;
  readonly isPartial: boolean;
}

function headAt(bytes: Buffer, start: number): string | undefined {
  const end = bytes.indexOf('\r\n\r\n', start);
  return end < 0 ? undefined : bytes.toString('latin1', start, end + 4);
}

function headerOf(head: string, name: string): string | undefined {
  return new RegExp(`\r\n${name}:(.*)`, 'i').exec(head)?.[1]?.trim();
}

function chunksAt(bytes: Buffer, start: number): Body {
  const chunks: Buffer[] = [];
  for (let at = start, lineEnd; (lineEnd = bytes.indexOf('\r\n', at)) >= 0;) {
    const size = parseInt(bytes.toString('latin1', at, lineEnd), 16);
    const trailersEnd = size === 0 ? bytes.indexOf('\r\n\r\n', lineEnd) : -1;
    if (trailersEnd >= 0) return { bytes: Buffer.concat(chunks), end: trailersEnd + 4, isPartial: false };
    if (!(size > 0)) break;
    chunks.push(bytes.subarray(lineEnd + 2, lineEnd + 2 + size));
    at = Math.min(bytes.length, lineEnd + size + 4);
  }
  return { bytes: Buffer.concat(chunks), end: bytes.length, isPartial: true };
}

function bodyOfSize(bytes: Buffer, start: number, size: number): Body {
  const end = Math.min(bytes.length, start + size);
  return { bytes: bytes.subarray(start, end), end, isPartial: end < start + size };
}

/** `usualSize` holds if the head gives none. */
function bodyAt(bytes: Buffer, start: number, head: string, usualSize: number): Body {
  if (/chunked/i.test(headerOf(head, 'transfer-encoding') ?? '')) return chunksAt(bytes, start);
  const size = Number(headerOf(head, 'content-length'));
  return bodyOfSize(bytes, start, size >= 0 ? size : usualSize);
}

/** What is compressed stays so: masking has not seen its text. */
function describeBody(head: string, { bytes }: Body): string {
  const encoding = headerOf(head, 'content-encoding');
  return encoding && bytes.length > 0 ? `(${plural(bytes.length, 'byte')}, ${encoding})` : textOf(bytes);
}

/** The final reply at `start`, past any such as "100 Continue". */
function replyAt(
  down: Buffer,
  start: number,
  method: string,
): (Call['reply'] & { status: number }) | undefined {
  for (let at = start, head; (head = headAt(down, at));) {
    const status = Number(STATUS_LINE.exec(head)?.[1]);
    if (!status) break;
    at += head.length;
    if (status < 200 && status !== SWITCHING_PROTOCOLS) continue;
    const isEmpty = ['HEAD', 'CONNECT'].includes(method) || [SWITCHING_PROTOCOLS, 204, 304].includes(status);
    const body = isEmpty ? bodyOfSize(down, at, 0) : bodyAt(down, at, head, down.length - at);
    const text = words(String(status), describeBody(head, body));
    return { range: [start, body.end], status, text, isError: status >= 400, isPartial: body.isPartial };
  }
  return undefined;
}

/** HTTP/1, and the WebSocket that it may turn into. */
export const decodeHttp: Decoder = (up, down) => {
  const calls: Call[] = [];
  for (let asked = 0, answered = 0, head; (head = headAt(up, asked));) {
    const [, method, target = ''] = REQUEST_LINE.exec(head) ?? [];
    if (!method) break;
    const body = bodyAt(up, asked + head.length, head, 0);
    const reply = replyAt(down, answered, method);
    calls.push({
      protocol: 'http',
      name: `${method} ${target.split('?')[0]}`,
      request: words(method, target, describeBody(head, body)),
      range: [asked, body.end],
      reply,
    });
    asked = body.end;
    answered = reply?.range[1] ?? down.length;
    if (reply?.status === SWITCHING_PROTOCOLS && /websocket/i.test(headerOf(head, 'upgrade') ?? ''))
      return [...calls, ...decodeWebSocket(up, asked, false), ...decodeWebSocket(down, answered, true)];
  }
  return calls.length > 0 ? calls : undefined;
};
