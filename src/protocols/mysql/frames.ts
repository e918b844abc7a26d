// The framing of the protocol that MySQL and MariaDB share.

import { TLS_MARK } from '../../support/message-types';

export const HEADER = 4;
/** A packet of this length goes on in the next one. */
export const LONGEST_PACKET = 0xff_ffff;

/** The first byte of a client's command. A login has none. */
export const COMMANDS = {
  login: -1,
  quit: 0x01,
  use: 0x02,
  query: 0x03,
  listFields: 0x04,
  statistics: 0x09,
  ping: 0x0e,
  changeUser: 0x11,
  prepare: 0x16,
  execute: 0x17,
  longData: 0x18,
  close: 0x19,
  fetch: 0x1c,
  reset: 0x1f,
  bulk: 0xfa,
} as const;

/** The first byte of a server's packet, unless it holds data. */
export const MARKS = { ok: 0x00, upload: 0xfb, end: 0xfe, error: 0xff } as const;

/** How a server's side begins: with version 10 of the protocol, and its own version. */
export const GREETING = /^[^]{2}\0\0\n\d+\.\d/;
/** How a client's side begins: with its capabilities, limit and character set, and a filler. */
export const LOGIN = /^[^]{2}\0\x01[^]{9}\0{19}/; // eslint-disable-line no-control-regex

/** In a login, the user's name follows so many bytes. */
export const USER_AT = 32;

export interface Packet {
  /** 0 begins a command. */
  readonly sequence: number;
  /** As much of its content as is there. */
  readonly body: Buffer;
  readonly start: number;
  /** Past the end of the bytes, if the packet isn't whole. */
  readonly end: number;
}

/** The packet that begins at `start`, once its header is there. */
export function packetAt(bytes: Buffer, start: number): Packet | undefined {
  if (start + HEADER > bytes.length) return undefined;
  const end = start + HEADER + bytes.readUIntLE(start, 3);
  return { sequence: bytes[start + 3]!, body: bytes.subarray(start + HEADER, end), start, end };
}

/** The last may not be whole. TLS begins after the first. */
export function* packetsIn(bytes: Buffer): Generator<Packet, undefined> {
  for (let start = 0, packet; (packet = packetAt(bytes, start));) {
    yield packet;
    const isTlsNext =
      start === 0 && bytes.toString('latin1', packet.end, packet.end + TLS_MARK.length) === TLS_MARK;
    start = isTlsNext ? bytes.indexOf('\n', packet.end) + 1 || bytes.length : packet.end;
  }
}

const NULL = 0xfb;
const LENGTH_SIZES: Partial<Record<number, number>> = { 0xfc: 2, 0xfd: 3, 0xfe: 8 };

/** Reads a packet's fields in turn. Past its end, numbers are 0 and strings are empty. */
export class Fields {
  constructor(
    private readonly body: Buffer,
    public at = 0,
  ) {}

  get isOver(): boolean {
    return this.at >= this.body.length;
  }

  bytes(count = Infinity): Buffer {
    return this.body.subarray(this.at, (this.at += count));
  }

  integer(size: number): number {
    return this.bytes(size).reduceRight((sum, byte) => sum * 256 + byte, 0);
  }

  /** An integer whose first byte tells its size. */
  count(): number {
    const first = this.integer(1);
    const size = LENGTH_SIZES[first];
    return size ? this.integer(size) : first;
  }

  /** A string that follows its length, or nothing for NULL. */
  counted(): Buffer | undefined {
    if (this.body[this.at] !== NULL) return this.bytes(this.count());
    this.at++;
    return undefined;
  }

  /** A string that ends with a NUL. */
  terminated(): string {
    const end = this.body.indexOf(0, this.at);
    const text = this.bytes(end < 0 ? Infinity : end - this.at).toString();
    this.at++;
    return text;
  }
}
