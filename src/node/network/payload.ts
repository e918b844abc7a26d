import { isUtf8 } from 'node:buffer';
import { bytesIn } from '../../support/bytes';

// eslint-disable-next-line no-control-regex -- control characters are what tells binary data from text
const BINARY = /[\x00-\x08\x0e-\x1f]/;

/** Bytes as a message carries them: as a string if they are text, so that events are readable. */
export function toPayload(bytes: Buffer): string | Buffer {
  const text = isUtf8(bytes) ? bytes.toString() : undefined;
  return text === undefined || BINARY.test(text) ? bytes : text;
}

/** A copy of the bytes in a payload, which a filter may have replaced with anything. */
export function fromPayload(payload: unknown): Buffer {
  if (ArrayBuffer.isView(payload)) return Buffer.from(bytesIn(payload));
  return Buffer.from(typeof payload === 'string' ? payload : (JSON.stringify(payload) ?? ''));
}
