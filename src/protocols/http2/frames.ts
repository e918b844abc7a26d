// The framing of HTTP/2, RFC 9113.

import { type Field, HeaderDecoder } from './hpack';

export const FRAMES = {
  data: 0,
  headers: 1,
  reset: 3,
  settings: 4,
  pushPromise: 5,
  ping: 6,
  goaway: 7,
  windowUpdate: 8,
  continuation: 9,
} as const;

export const FLAGS = { endStream: 1, ack: 1, endHeaders: 4, padded: 8, priority: 32 } as const;

export const PREFACE = 'PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n';
export const HEAD_SIZE = 9;

export interface FrameHead {
  readonly type: number;
  readonly flags: number;
  readonly stream: number;
}

export interface Frame extends FrameHead {
  /** Offsets in all that its sender wrote. */
  readonly start: number;
  readonly end: number;
  /** Without padding, and without what stands before a block of headers. */
  readonly payload: Buffer;
  readonly payloadStart: number;
  /** On the frame that ends a block of headers: its fields, and the frames that carried it. */
  block?: { readonly fields: readonly Field[]; readonly frames: readonly Frame[] };
}

/** Whether these are the first bytes of either end: a client's preface, or a server's settings. */
export function beginsHttp2(bytes: Buffer): boolean {
  if (bytes.length < HEAD_SIZE) return false;
  if (bytes[0] !== 0) return PREFACE.startsWith(bytes.toString('latin1', 0, PREFACE.length));
  const { type, flags, stream } = headAt(bytes, 0);
  return type === FRAMES.settings && flags === 0 && stream === 0 && bytes.readUIntBE(0, 3) % 6 === 0;
}

/** The value of a header, if the frame ends a block that has it. */
export function headerOf(frame: Frame, name: string): string | undefined {
  return frame.block?.fields.find((field) => field.name === name)?.value;
}

function headAt(bytes: Buffer, at: number): FrameHead {
  const stream = bytes.readUInt32BE(at + 5) & 0x7fffffff;
  return { type: bytes.readUInt8(at + 3), flags: bytes.readUInt8(at + 4), stream };
}

/** Reads what one end of a connection sends, in pieces of any size. */
export class FrameReader {
  /** How many bytes it was given. */
  size = 0;
  #rest: Buffer = Buffer.alloc(0);
  readonly #headers = new HeaderDecoder();
  readonly #fragments: Frame[] = [];

  /** The frame of which only a part has come. */
  get unfinished(): FrameHead | undefined {
    return this.#rest.length < HEAD_SIZE ? undefined : headAt(this.#rest, 0);
  }

  /** The frames that these bytes complete. */
  read(more: Buffer): Frame[] {
    const offset = this.size - this.#rest.length;
    const bytes = Buffer.concat([this.#rest, more]);
    const frames: Frame[] = [];
    const hasPreface = offset === 0 && bytes[0] !== 0;
    let at = hasPreface ? PREFACE.length : 0;
    for (let end; at + HEAD_SIZE <= bytes.length; at = end) {
      end = at + HEAD_SIZE + bytes.readUIntBE(at, 3);
      if (end > bytes.length) break;
      frames.push(this.#frameOf(bytes.subarray(at, end), offset + at));
    }
    this.size += more.length;
    this.#rest = at > bytes.length ? bytes : bytes.subarray(at);
    return frames;
  }

  #frameOf(bytes: Buffer, start: number): Frame {
    const head = headAt(bytes, 0);
    const { type, flags } = head;
    const beginsBlock = type === FRAMES.headers || type === FRAMES.pushPromise;
    const isPadded = (beginsBlock || type === FRAMES.data) && flags & FLAGS.padded;
    const lead = type === FRAMES.pushPromise ? 4 : type === FRAMES.headers && flags & FLAGS.priority ? 5 : 0;
    const from = HEAD_SIZE + (isPadded ? 1 : 0) + lead;
    const payload = bytes.subarray(from, bytes.length - (isPadded ? (bytes[HEAD_SIZE] ?? 0) : 0));
    const frame: Frame = { ...head, start, end: start + bytes.length, payload, payloadStart: start + from };
    if (!beginsBlock && type !== FRAMES.continuation) return frame;
    this.#fragments.push(frame);
    if (flags & FLAGS.endHeaders) frame.block = this.#endBlock();
    return frame;
  }

  /** A block that can't be read has no fields. Its frames still can be. */
  #endBlock(): Frame['block'] {
    const frames = this.#fragments.splice(0);
    try {
      return { fields: this.#headers.decode(Buffer.concat(frames.map(({ payload }) => payload))), frames };
    } catch (error) {
      if ((error as Error).name !== 'RangeError') throw error;
      return { fields: [], frames };
    }
  }
}
