// RSA's random paddings (RFC 8017), filled from a run's stream. OpenSSL then does the bare arithmetic.

import crypto, { type KeyObject } from 'node:crypto';
import type { RandomStream } from '../../sim/kernel/random';
import { outsideSimulation } from '../../sim/kernel/scope';
import { contentAt } from './der';
import { bytesFrom } from './numbers';

const { RSA_NO_PADDING } = crypto.constants;

function hashOf(hash: string, ...parts: Buffer[]): Buffer {
  return crypto.createHash(hash).update(Buffer.concat(parts)).digest();
}

/** `data` under the mask that MGF1 makes of `seed`. */
function underMask(hash: string, seed: Buffer, data: Buffer): Buffer {
  let mask = Buffer.alloc(0);
  for (let count = 0; mask.length < data.length; count++)
    mask = Buffer.concat([mask, hashOf(hash, seed, Buffer.of(0, 0, count >> 8, count))]);
  return Buffer.from(data.map((byte, index) => byte ^ mask[index]!));
}

/** A PSS signature of `digest` with as much salt as `model`, which OpenSSL made by the caller's options. */
export function signPss(
  random: RandomStream,
  given: KeyObject,
  hash: string,
  digest: Buffer,
  model: Buffer,
): Buffer {
  // OpenSSL does no bare arithmetic with a key of the type rsa-pss.
  const plain = contentAt(given.export({ format: 'der', type: 'pkcs8' }), 2);
  const key = {
    key: crypto.createPrivateKey({ key: plain, format: 'der', type: 'pkcs1' }),
    padding: RSA_NO_PADDING,
  };
  const { modulusLength = 0, mgf1HashAlgorithm = hash } = given.asymmetricKeyDetails ?? {};
  const encoded = crypto.publicDecrypt(key, model);
  const checkAt = encoded.length - digest.length - 1;
  const [block, check] = [
    encoded.subarray(-Math.ceil((modulusLength - 1) / 8), checkAt - encoded.length),
    encoded.subarray(checkAt, -1),
  ];
  const toggleMask = (): void => {
    block.set(underMask(mgf1HashAlgorithm, check, block));
    block[0]! &= 0xff >> (7 - ((modulusLength - 2) % 8));
  };
  toggleMask();
  const salt = block.subarray(block.indexOf(1) + 1);
  random.fill(salt);
  check.set(hashOf(hash, Buffer.alloc(8), digest, salt));
  toggleMask();
  return crypto.privateEncrypt(key, encoded);
}

/** The `size` bytes that OAEP makes of `data`. */
export function padOaep(
  random: RandomStream,
  size: number,
  data: Buffer,
  hash: string,
  label: Buffer,
): Buffer {
  const check = hashOf(hash, label);
  const seed = bytesFrom(random, check.length);
  const gap = Buffer.alloc(size - data.length - 2 * check.length - 2);
  const block = underMask(hash, seed, Buffer.concat([check, gap, Buffer.of(1), data]));
  return Buffer.concat([Buffer.of(0), underMask(hash, block, seed), block]);
}

/** The `size` bytes that PKCS #1 v1.5 makes of `data`. */
export function padPkcs1(random: RandomStream, size: number, data: Buffer): Buffer {
  const filler = bytesFrom(random, size - data.length - 3).map((byte) => byte || 1);
  return Buffer.concat([Buffer.of(0, 2), filler, Buffer.of(0), data]);
}

export function encryptPadded(key: KeyObject, padded: Buffer): Buffer {
  return outsideSimulation(() => crypto.publicEncrypt({ key, padding: RSA_NO_PADDING }, padded));
}
