// Node's `fetch` and `WebSocket` take some random bytes from sources that no patch reaches. These
// functions swap them for seeded ones on their way to the socket.

import type { Socket } from 'node:net';
import { frameAt } from '../../../protocols/websocket/frames';
import type { Scope } from '../../../sim/kernel/scope';
import type { DispatchOptions } from './undici-copy';

const GENERATED_BOUNDARY = /^multipart\/form-data; ?boundary=(----formdata-undici-(\d+))$/;

async function* replaceAll(
  body: AsyncIterable<Uint8Array>,
  from: string,
  to: string,
): AsyncIterable<Uint8Array> {
  // Each boundary comes whole, within one chunk.
  for await (const chunk of body) {
    const bytes = Buffer.from(chunk);
    for (let at = bytes.indexOf(from); at >= 0; at = bytes.indexOf(from, at + from.length))
      bytes.write(to, at);
    yield bytes;
  }
}

/** Gives a `FormData` body a seeded boundary of the same length. */
export function reseedBoundary(scope: Scope, options: DispatchOptions): DispatchOptions {
  const { headers, body } = options;
  const name = Object.keys(headers).find((key) => key.toLowerCase() === 'content-type');
  const match = name === undefined ? null : GENERATED_BOUNDARY.exec(headers[name]!);
  if (!match || !body) return options;
  const given = match[1]!;
  const seeded = given.replace(/\d/g, () => String(Math.floor(scope.random.double() * 10)));
  return {
    ...options,
    headers: { ...headers, [name!]: match[0].replace(given, seeded) },
    body: replaceAll(body, given, seeded),
  };
}

const MASK_BYTES = 4;

/** Gives each frame that is written to `socket` a seeded mask. A write never splits a frame's header. */
export function reseedMasks(scope: Scope, socket: Socket): void {
  const write = socket.write.bind(socket) as (...args: unknown[]) => boolean;
  /** Turns bytes under the old mask into bytes under the new one. */
  const difference = Buffer.alloc(MASK_BYTES);
  let length = 0;
  let done = 0;
  socket.write = (chunk: Uint8Array, ...rest: unknown[]) => {
    const bytes = Buffer.from(chunk);
    for (let at = 0; at < bytes.length;) {
      if (done < length) {
        bytes[at++]! ^= difference[done++ % MASK_BYTES]!;
        continue;
      }
      const { key, dataStart, end } = frameAt(bytes, at)!;
      const mask = key!;
      difference.set(mask);
      scope.random.fill(mask);
      mask.forEach((byte, index) => (difference[index]! ^= byte));
      [at, length, done] = [dataStart, end - dataStart, 0];
    }
    return write(bytes, ...rest);
  };
}
