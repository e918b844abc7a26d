// As much of ASN.1's binary form as keys and signatures need.

import { bytesOf } from './numbers';

export const [INTEGER, OCTETS, SEQUENCE] = [0x02, 0x04, 0x30];

function first(bytes: Buffer): { content: Buffer; size: number } {
  const lengthBytes = bytes[1]! < 0x80 ? 0 : bytes[1]! - 0x80;
  const size = 2 + lengthBytes + (lengthBytes === 0 ? bytes[1]! : bytes.readUIntBE(2, lengthBytes));
  return { content: bytes.subarray(2 + lengthBytes, size), size };
}

/** The content of the element that `path` leads to, by its place in each sequence. */
export function contentAt(element: Buffer, ...path: number[]): Buffer {
  let { content } = first(element);
  for (const place of path) {
    for (let passed = 0; passed < place; passed++) content = content.subarray(first(content).size);
    ({ content } = first(content));
  }
  return content;
}

export function element(tag: number, ...parts: Buffer[]): Buffer {
  const content = Buffer.concat(parts);
  const length = bytesOf(BigInt(content.length));
  const head = content.length < 0x80 ? [tag] : [tag, 0x80 + length.length];
  return Buffer.concat([Buffer.from(head), length, content]);
}

export function integer(value: bigint): Buffer {
  const bytes = bytesOf(value);
  return element(INTEGER, Buffer.alloc(bytes[0]! >> 7), bytes);
}
