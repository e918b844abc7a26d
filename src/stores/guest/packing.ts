// Addresses and socket options, in the bytes of native/link.h and native/guest-network.c.

import { isIPv4 } from 'node:net';
import { type Address, canonical, LOOPBACK_IPV4 } from '../../node/network/addressing/addresses';

export interface Route {
  readonly from: Address;
  readonly to: Address;
}

/** What a lookup gives. */
export type Found = { readonly address: string } | 'unknown' | 'failed';

/** The times are in seconds. */
export type KeepAliveSettings = [isOn: boolean, idle: number, interval: number, count: number];

/** As a word of a request. Servers have no IPv6, which exists on the loopback interface alone. */
export function packIp(ip: string): number {
  const plain = canonical(ip);
  return Buffer.from((isIPv4(plain) ? plain : LOOPBACK_IPV4).split('.').map(Number)).readUInt32LE();
}

export function packFound(found: Found): number {
  return typeof found === 'string' ? ['unknown', 'failed'].indexOf(found) : packIp(found.address);
}

export function packRoute({ from, to }: Route): Buffer {
  const bytes = Buffer.alloc(12);
  [from, to].forEach(({ address, port }, index) => {
    bytes.writeUInt16BE(port, bytes.writeUInt32LE(packIp(address), 6 * index));
  });
  return bytes;
}

export function unpackAddress(bytes: Buffer): Address {
  return { address: bytes.subarray(0, 4).join('.'), port: bytes.readUInt16BE(4) };
}

export function unpackKeepAlive(bytes: Buffer): KeepAliveSettings {
  return [bytes.readInt32LE(0) !== 0, bytes.readInt32LE(4), bytes.readInt32LE(8), bytes.readInt32LE(12)];
}
