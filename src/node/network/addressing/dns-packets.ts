// DNS messages (RFC 1035), as far as a resolver needs them. Records get the shapes that Node's native code gives.

import { SocketAddress } from 'node:net';

const HEADER_BYTES = 12;
const RECURSION_DESIRED = 0x0100;
const INTERNET = 1;
const POINTER = 0xc0;
const LONGEST_LABEL = 63;
const LONGEST_NAME = 255;
/** By the reply's code. */
const FAILURES = [undefined, 'EFORMERR', 'ESERVFAIL', 'ENOTFOUND', 'ENOTIMP', 'EREFUSED'];

/** The records of an answer, or the code of Node's error. */
export type Answer = { readonly records: unknown[]; readonly ttls: number[] } | string;

/** `end` is where the name's own bytes end, whatever it points to. */
function nameAt(packet: Buffer, start: number): { name: string; end: number } {
  const labels: string[] = [];
  let end: number | undefined;
  let at = start;
  for (let steps = 0, length; (length = packet.readUInt8(at)) > 0; steps++) {
    if (steps > LONGEST_NAME) throw new RangeError('The name has no end.');
    if (length >= POINTER) {
      end ??= at + 2;
      at = packet.readUInt16BE(at) & 0x3fff;
    } else {
      labels.push(packet.toString('latin1', at + 1, (at += 1 + length)));
    }
  }
  return { name: labels.join('.'), end: end ?? at + 1 };
}

function textsIn(data: Buffer): string[] {
  const texts = [];
  for (let at = 0; at < data.length;)
    texts.push(data.toString('latin1', at + 1, (at += 1 + data.readUInt8(at))));
  return texts;
}

function ipv6In(data: Buffer): string {
  const groups = Array.from({ length: 8 }, (_, i) => data.readUInt16BE(i * 2).toString(16));
  return new SocketAddress({ address: groups.join(':'), family: 'ipv6' }).address;
}

/** `name` reads the name that starts that far into the record's data. */
type Reader = (data: Buffer, name: (offset: number) => string) => unknown;

/** By the native method that asks for it. */
const RECORD_TYPES: Record<string, { code: number; read: Reader } | undefined> = {
  queryA: { code: 1, read: (data) => data.join('.') },
  queryNs: { code: 2, read: (_, name) => name(0) },
  queryCname: { code: 5, read: (_, name) => name(0) },
  queryPtr: { code: 12, read: (_, name) => name(0) },
  queryMx: { code: 15, read: (data, name) => ({ exchange: name(2), priority: data.readUInt16BE(0) }) },
  queryTxt: { code: 16, read: textsIn },
  queryAaaa: { code: 28, read: ipv6In },
  querySrv: {
    code: 33,
    read: (data, name) => ({
      name: name(6),
      port: data.readUInt16BE(4),
      priority: data.readUInt16BE(0),
      weight: data.readUInt16BE(2),
    }),
  },
};

export function canAsk(method: string): boolean {
  return RECORD_TYPES[method] !== undefined;
}

/** `undefined` for a name that no message can hold. */
export function encodeQuery(id: number, method: string, name: string): Buffer | undefined {
  const labels = name
    .replace(/\.$/, '')
    .split('.')
    .map((label) => Buffer.from(label));
  if (name.length > LONGEST_NAME || labels.some(({ length }) => length === 0 || length > LONGEST_LABEL))
    return undefined;
  const words = (...values: number[]): number[] => values.flatMap((value) => [value >> 8, value & 0xff]);
  return Buffer.from([
    ...words(id, RECURSION_DESIRED, 1, 0, 0, 0),
    ...labels.flatMap((label) => [label.length, ...label]),
    0,
    ...words(RECORD_TYPES[method]!.code, INTERNET),
  ]);
}

function readAnswer(packet: Buffer, method: string): Answer {
  const failure = FAILURES[packet.readUInt8(3) & 0x0f];
  if (failure) return failure;
  const { code, read } = RECORD_TYPES[method]!;
  const answer = { records: [] as unknown[], ttls: [] as number[] };
  let at = HEADER_BYTES;
  for (let left = packet.readUInt16BE(4); left > 0; left--) at = nameAt(packet, at).end + 4;
  for (let left = packet.readUInt16BE(6); left > 0; left--) {
    const fields = nameAt(packet, at).end;
    const start = fields + 10;
    at = start + packet.readUInt16BE(fields + 8);
    if (at > packet.length) return 'EBADRESP';
    if (packet.readUInt16BE(fields) !== code) continue;
    answer.records.push(read(packet.subarray(start, at), (offset) => nameAt(packet, start + offset).name));
    answer.ttls.push(packet.readUInt32BE(fields + 4));
  }
  return answer.records.length > 0 ? answer : 'ENODATA';
}

export function decodeAnswer(packet: Buffer, method: string): Answer {
  try {
    return readAnswer(packet, method);
  } catch {
    return 'EBADRESP';
  }
}
