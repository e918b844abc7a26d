import http from 'node:http';
import type { Patches } from '../../patches';
import { wallClock } from '../../time/clocks';

type Message = http.OutgoingMessage & { _header: string; _storeHeader: unknown };

/** Node takes headers as an object, a list of pairs, or a flat list of names and values. */
function namesIn(headers: unknown): unknown[] {
  if (!Array.isArray(headers)) return Object.keys(headers ?? {});
  if (Array.isArray(headers[0])) return headers.map(([name]: unknown[]) => name);
  return headers.filter((_, index) => index % 2 === 0);
}

/** Node writes the real time into each response that has no date of its own. */
export function installDateHeader(patches: Patches): void {
  patches.forward(http.OutgoingMessage.prototype as Message, '_storeHeader', (scope, args, real, self) => {
    const message = self as Message;
    real(...args);
    if (!message.sendDate || namesIn(args[1]).some((name) => String(name).toLowerCase() === 'date')) return;
    const line = `\r\nDate: ${new Date(wallClock(scope)).toUTCString()}`;
    message._header = message._header.replace(/\r\nDate: [^\r]*/, line);
  });
}
