// HTTP/2 compresses its headers, which hides a credential from a search of the text but from no reader.

import type { Span } from '../protocol';
import { type Frame, FrameReader } from './frames';
import { huffmanSize } from './huffman';

/** Each end begins with its settings: at once, or after the preface, a TLS greeting or a proxy's answer. */
export const FIRST_FRAME = /(?<=^|\n)\0\0[^]\x04\0{5}/; // eslint-disable-line no-control-regex

/** The parts of a block's frames that hold the bytes from `start` to `end` of the block. */
function* spansIn(frames: readonly Frame[], start: number, end: number): Generator<Span> {
  let passed = 0;
  for (const { payload, payloadStart } of frames) {
    const [from, to] = [Math.max(0, start - passed), Math.min(payload.length, end - passed)];
    if (from < to) yield [payloadStart + from, payloadStart + to];
    passed += payload.length;
  }
}

/** Each header's bytes from its first credential on. `find` gives the credentials in a header's value. */
export function* findInHttp2(text: string, find: (value: string, name: string) => Span[]): Generator<Span> {
  const first = text.search(FIRST_FRAME);
  if (first < 0) return;
  for (const { block } of new FrameReader().read(Buffer.from(text.slice(first), 'latin1'))) {
    for (const { name, value, literal } of block?.fields ?? []) {
      const secrets = literal ? find(value, name).filter(([start, end]) => start < end) : [];
      if (!block || !literal || secrets.length === 0) continue;
      const clear = secrets.reduce((least, [start]) => Math.min(least, start), Infinity);
      const from = literal.start + (literal.isHuffman ? huffmanSize(value.slice(0, clear)) : clear);
      for (const [start, end] of spansIn(block.frames, from, literal.end)) yield [first + start, first + end];
    }
  }
}
