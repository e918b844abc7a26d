import { plural } from '../../support/text';
import { textOf, words } from '../../support/short-text';
import type { Call, Decoder } from '../decoder';
import { decodeWebSocket } from '../websocket/decode';
import {
  type Body,
  bodyAt,
  bodyOfSize,
  headAt,
  headerOf,
  isInterim,
  requestIn,
  statusIn,
  SWITCHING_PROTOCOLS,
} from './frames';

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
    const status = statusIn(head);
    if (!status) break;
    at += head.length;
    if (isInterim(status)) continue;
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
    const { method, target = '' } = requestIn(head) ?? {};
    if (!method) break;
    const body = bodyAt(up, asked + head.length, head, 0);
    const reply = replyAt(down, answered, method);
    calls.push({
      protocol: 'http',
      name: `${method} ${target.split('?')[0]}`,
      request: words(method, target, describeBody(head, body)),
      [['GET', 'HEAD', 'OPTIONS'].includes(method) ? 'reads' : 'writes']: target.split('?')[0],
      range: [asked, body.end],
      isPooled: true,
      reply,
    });
    asked = body.end;
    answered = reply?.range[1] ?? down.length;
    if (reply?.status === SWITCHING_PROTOCOLS && /websocket/i.test(headerOf(head, 'upgrade') ?? ''))
      return [...calls, ...decodeWebSocket(up, asked, false), ...decodeWebSocket(down, answered, true)];
  }
  return calls.length > 0 ? calls : undefined;
};
