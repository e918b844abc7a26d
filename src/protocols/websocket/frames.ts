// The framing of WebSocket, RFC 6455.

export const OPCODES = { continuation: 0, text: 1, binary: 2, close: 8, ping: 9, pong: 10 } as const;

export interface Frame {
  readonly opcode: number;
  readonly isFinal: boolean;
  readonly isCompressed: boolean;
  readonly start: number;
  readonly dataStart: number;
  readonly end: number;
  /** What a client has scrambled the data with. */
  readonly key: Buffer | undefined;
}

/** The frame that begins at `start`, once its header is there. It may end past the bytes. */
export function frameAt(bytes: Buffer, start: number): Frame | undefined {
  if (start + 2 > bytes.length) return undefined;
  const [first, second] = [bytes.readUInt8(start), bytes.readUInt8(start + 1)];
  const short = second & 0x7f;
  const keyStart = start + (short === 127 ? 10 : short === 126 ? 4 : 2);
  const dataStart = keyStart + (second & 0x80 ? 4 : 0);
  if (dataStart > bytes.length) return undefined;
  const width = short === 127 ? 6 : 2;
  const end = dataStart + (short < 126 ? short : bytes.readUIntBE(keyStart - width, width));
  const key = dataStart > keyStart ? bytes.subarray(keyStart, dataStart) : undefined;
  const [opcode, isFinal, isCompressed] = [first & 0x0f, first >= 0x80, (first & 0x40) > 0];
  return { opcode, isFinal, isCompressed, start, dataStart, end, key };
}

/** The whole frames from `start` on. */
export function* framesIn(bytes: Buffer, start: number): Generator<Frame> {
  for (let frame; (frame = frameAt(bytes, start)) && frame.end <= bytes.length; start = frame.end)
    yield frame;
}

/** Scrambles plain data with a frame's key, or makes scrambled data plain. */
export function withKey(data: Buffer, key: Buffer | undefined): Buffer {
  return key ? Buffer.from(data.map((byte, index) => byte ^ key.readUInt8(index % 4))) : data;
}
