// Arguments that Node has accepted already, in one form.

import crypto, { type KeyObject, type webcrypto } from 'node:crypto';
import realProcess from 'node:process';
import { types } from 'node:util';
import { bytesIn } from '../../support/bytes';

export interface KeyOptions {
  readonly key?: unknown;
  readonly padding?: number;
  readonly dsaEncoding?: string;
  readonly encoding?: BufferEncoding;
  readonly oaepHash?: string;
  readonly oaepLabel?: unknown;
}

/** A copy, since the caller may change its own before the result is made. */
export function bufferOf(data: unknown = '', encoding?: BufferEncoding): Buffer {
  return typeof data === 'string' ? Buffer.from(data, encoding) : Buffer.from(bytesIn(data as ArrayBuffer));
}

/** Node 26 would warn users of a call that isn't theirs, for a key that is not extractable. */
function keyObjectOf(key: webcrypto.CryptoKey): KeyObject {
  if (realProcess.noDeprecation) return crypto.KeyObject.from(key);
  realProcess.noDeprecation = true;
  try {
    return crypto.KeyObject.from(key);
  } finally {
    realProcess.noDeprecation = false;
  }
}

export function keyOf(given: unknown, type: 'private' | 'public'): KeyObject {
  const key = (given as KeyOptions).key ?? given;
  if (types.isKeyObject(key)) return key;
  if (types.isCryptoKey(key)) return keyObjectOf(key);
  return type === 'private'
    ? crypto.createPrivateKey(given as string)
    : crypto.createPublicKey(given as string);
}

/** OpenSSL's name for a hash of WebCrypto. */
export function hashNamed(hash: unknown): string {
  return (typeof hash === 'string' ? hash : (hash as webcrypto.Algorithm).name).replace(/^SHA-/i, 'sha');
}

export function isBinary(data: unknown): boolean {
  return ArrayBuffer.isView(data) || types.isAnyArrayBuffer(data);
}

/** Puts `bytes` in a result of WebCrypto, which is as long. */
export function overwrite(result: ArrayBuffer, bytes: Buffer): ArrayBuffer {
  new Uint8Array(result).set(bytes);
  return result;
}
