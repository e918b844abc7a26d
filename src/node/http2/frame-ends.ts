import { HEAD_SIZE, PREFACE } from '../../protocols/http2/frames';

/** Gives a function that cuts each read of one connection where a frame ends. */
export function cutAtFrameEnds(): (bytes: Uint8Array) => Uint8Array[] {
  const header = Buffer.alloc(HEAD_SIZE);
  /** How much of the current frame has been seen. */
  let seen = 0;
  const frameSize = (): number =>
    PREFACE.startsWith(header.toString('latin1')) ? PREFACE.length : HEAD_SIZE + header.readUIntBE(0, 3);
  return (bytes) => {
    const pieces: Uint8Array[] = [];
    for (let rest = bytes; rest.length > 0;) {
      if (seen < HEAD_SIZE) header.set(rest.subarray(0, HEAD_SIZE - seen), seen);
      const left = seen + rest.length < HEAD_SIZE ? Infinity : frameSize() - seen;
      pieces.push(rest.subarray(0, left));
      seen = left <= rest.length ? 0 : seen + rest.length;
      rest = rest.subarray(left);
    }
    return pieces;
  };
}
