// DNS messages, as far as a resolver needs them. Records get the shapes that Node's native code gives.

import { SocketAddress } from 'node:net';
import { decode, encode, type MxData, type RecordType, RECURSION_DESIRED, type SrvData } from 'dns-packet';

const LONGEST_LABEL = 63;
const LONGEST_NAME = 255;
/** By the reply's code. */
const FAILURES = [undefined, 'EFORMERR', 'ESERVFAIL', 'ENOTFOUND', 'ENOTIMP', 'EREFUSED'];

/** The records of an answer, or the code of Node's error. */
export type Answer = { readonly records: unknown[]; readonly ttls: number[] } | string;

/** Node gives the root, which says "no such service", as an empty name. */
const nameOf = (name: string): string => (name === '.' ? '' : name);

const READERS: Partial<Record<RecordType, (data: never) => unknown>> = {
  A: (address: string) => address,
  AAAA: (address: string) => new SocketAddress({ address, family: 'ipv6' }).address,
  CNAME: nameOf,
  NS: nameOf,
  PTR: nameOf,
  MX: ({ exchange, preference }: MxData) => ({ exchange: nameOf(exchange), priority: preference }),
  SRV: ({ target, port, priority, weight }: SrvData) => ({ name: nameOf(target), port, priority, weight }),
  TXT: (texts: Buffer[]) => texts.map((text) => text.toString('latin1')),
};

/** What a native method, such as `queryMx`, asks for. */
const typeOf = (method: string): RecordType => method.replace('query', '').toUpperCase() as RecordType;

export function canAsk(method: string): boolean {
  return typeOf(method) in READERS;
}

/** `undefined` for a name that no message can hold. */
export function encodeQuery(id: number, method: string, name: string): Buffer | undefined {
  const labels = name.replace(/\.$/, '').split('.');
  if (
    name.length > LONGEST_NAME ||
    labels.some((label) => !label || Buffer.byteLength(label) > LONGEST_LABEL)
  )
    return undefined;
  return encode({ id, flags: RECURSION_DESIRED, questions: [{ type: typeOf(method), name }] });
}

export function decodeAnswer(packet: Buffer, method: string): Answer {
  const type = typeOf(method);
  try {
    const failure = FAILURES[packet.readUInt8(3) & 0x0f];
    if (failure) return failure;
    const answers = decode(packet).answers as { type: RecordType; ttl: number; data: unknown }[];
    // The library reads an address past the packet's end without complaint.
    if (decode.bytes > packet.length) return 'EBADRESP';
    const found = answers.filter((answer) => answer.type === type);
    if (found.length === 0) return 'ENODATA';
    return {
      records: found.map(({ data }) => READERS[type]!(data as never)),
      ttls: found.map(({ ttl }) => ttl),
    };
  } catch {
    return 'EBADRESP';
  }
}
