// A WebSocket begins as HTTP/1, whose decoder therefore hands over to this folder's.

import type { Protocol } from '../protocol';
import { framesIn, withKey } from './frames';

const UPGRADE = /\r\nupgrade: *websocket/i;

/** A client scrambles its frames, which hides their text from `mask`, but from no reader. */
function maskStream(stream: string, mask: (plain: string) => string): string | undefined {
  const head = /^GET [^]*?\r\n\r\n/.exec(stream)?.[0];
  if (head === undefined || !UPGRADE.test(head)) return undefined;
  const bytes = Buffer.from(stream, 'latin1');
  bytes.write(mask(head), 'latin1');
  for (const { dataStart, end, key } of framesIn(bytes, head.length)) {
    const plain = withKey(bytes.subarray(dataStart, end), key).toString('latin1');
    withKey(Buffer.from(mask(plain), 'latin1'), key).copy(bytes, dataStart);
  }
  return bytes.toString('latin1');
}

export const websocket: Protocol = { name: 'websocket', maskStream, hidesText: UPGRADE };
