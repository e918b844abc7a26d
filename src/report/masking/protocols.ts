// Credentials that only a protocol's framing shows.

import { messageAt, messagesIn } from '../../protocols/postgres/frames';
import { framesIn, withKey } from '../../protocols/websocket/frames';

// eslint-disable-next-line no-control-regex -- the protocol is binary
const POSTGRES_START = /^(\0\0\0\x08\x04\xd2\x16[/0])*(?=\0\0[^]{2}\0\x03\0)/;
const WEBSOCKET_START = /^GET [^]*?\r\n\r\n/;
// eslint-disable-next-line no-control-regex -- HTTP/2 begins with its settings
const HAS_FRAMES = /\r\nupgrade: *websocket|(?:^|\n)\0\0[^]\x04\0{5}/i;

/** What a client of Postgres logs in with: a password, its hash, or its part of SCRAM. */
export function* findInPostgres(text: string): Generator<readonly [start: number, end: number]> {
  const startupAt = POSTGRES_START.exec(text)?.[0].length;
  if (startupAt === undefined) return;
  const bytes = Buffer.from(text, 'latin1');
  for (const { type, body, end } of messagesIn(bytes, messageAt(bytes, startupAt, false)?.end)) {
    if (type !== 'p') return;
    yield [end - body.length, body.at(-1) === 0 ? end - 1 : end];
  }
}

/** A WebSocket client scrambles its frames, which hides their text from `mask`, but from no reader. */
export function maskStream(stream: string, mask: (bytes: string) => string, gap = Infinity): string {
  // Past bytes that are gone, nothing tells where frames begin, and so what they hold.
  if (gap < stream.length && HAS_FRAMES.test(stream.slice(0, gap)))
    return maskStream(stream.slice(0, gap), mask).padEnd(stream.length, '*');
  const head = WEBSOCKET_START.exec(stream)?.[0];
  if (head === undefined || !/\r\nupgrade: *websocket/i.test(head)) return mask(stream);
  const bytes = Buffer.from(stream, 'latin1');
  bytes.write(mask(head), 'latin1');
  for (const { dataStart, end, key } of framesIn(bytes, head.length)) {
    const plain = withKey(bytes.subarray(dataStart, end), key).toString('latin1');
    withKey(Buffer.from(mask(plain), 'latin1'), key).copy(bytes, dataStart);
  }
  return bytes.toString('latin1');
}
