const HEADER_SIZE = 9;
const PREFACE = Buffer.from('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n');

/** Gives a function that cuts each read of one connection where a frame ends. */
export function cutAtFrameEnds(): (bytes: Uint8Array) => Uint8Array[] {
  const header = Buffer.alloc(HEADER_SIZE);
  /** How much of the current frame has been seen. */
  let seen = 0;
  const frameSize = (): number =>
    header.equals(PREFACE.subarray(0, HEADER_SIZE)) ? PREFACE.length : HEADER_SIZE + header.readUIntBE(0, 3);
  return (bytes) => {
    const pieces: Uint8Array[] = [];
    for (let rest = bytes; rest.length > 0;) {
      if (seen < HEADER_SIZE) header.set(rest.subarray(0, HEADER_SIZE - seen), seen);
      const left = seen + rest.length < HEADER_SIZE ? Infinity : frameSize() - seen;
      pieces.push(rest.subarray(0, left));
      seen = left <= rest.length ? 0 : seen + rest.length;
      rest = rest.subarray(left);
    }
    return pieces;
  };
}
