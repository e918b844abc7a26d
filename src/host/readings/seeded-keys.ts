// OpenSSL's own generator can't be seeded, so these make keys of the same kind from a run's random stream.

import crypto, { type KeyObject } from 'node:crypto';
import type { RandomStream } from '../../kernel/random';

/** The lengths of the private keys that are plain random bytes, at the end of their PKCS #8 form. */
const RAW_KEY_BYTES: Readonly<Record<string, number | undefined>> = {
  ed25519: 32,
  x25519: 32,
  ed448: 57,
  x448: 56,
};
const JWK_CURVES = ['prime256v1', 'secp256k1', 'secp384r1', 'secp521r1'];

export function bytesFrom(random: RandomStream, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  random.fill(bytes);
  return bytes;
}

export function bytesOf(value: bigint): Buffer {
  const hex = value.toString(16);
  return Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, 'hex');
}

/** Its two top bits are set, so that the product of two has all its bits. */
export function primeFrom(random: RandomStream, bits: number): bigint {
  const drawn = BigInt(`0x${bytesFrom(random, Math.ceil(bits / 8)).toString('hex')}`);
  for (let n = BigInt.asUintN(bits, drawn) | (3n << BigInt(bits - 2)) | 1n; n >> BigInt(bits) === 0n; n += 2n)
    if (crypto.checkPrimeSync(n)) return n;
  return primeFrom(random, bits);
}

/** A private key as long as `model`, and below the order of any curve with such keys. */
export function scalarLike(random: RandomStream, model: Buffer): Buffer {
  return bytesFrom(random, model.length).fill(0, 0, 2);
}

/** 0 if there is none. */
function inverse(value: bigint, modulus: bigint): bigint {
  let [a, b, x, y] = [value % modulus, modulus, 1n, 0n];
  while (b !== 0n) [a, b, x, y] = [b, a % b, y, x - (a / b) * y];
  return a === 1n ? (x + modulus) % modulus : 0n;
}

function rsaKey(random: RandomStream, bits: number, e: bigint): KeyObject {
  const [p, q] = [primeFrom(random, Math.ceil(bits / 2)), primeFrom(random, Math.floor(bits / 2))];
  const d = inverse(e, (p - 1n) * (q - 1n));
  if (d === 0n) return rsaKey(random, bits, e);
  const numbers = { n: p * q, e, d, p, q, dp: d % (p - 1n), dq: d % (q - 1n), qi: inverse(q, p) };
  const fields = Object.entries(numbers).map(
    ([name, value]) => [name, bytesOf(value).toString('base64url')] as const,
  );
  return crypto.createPrivateKey({ format: 'jwk', key: { kty: 'RSA', ...Object.fromEntries(fields) } });
}

function ecKey(random: RandomStream, model: KeyObject, curve: string): KeyObject {
  const jwk = model.export({ format: 'jwk' });
  const secret = scalarLike(random, Buffer.from(jwk.d ?? '', 'base64url'));
  const ecdh = crypto.createECDH(curve);
  ecdh.setPrivateKey(secret);
  const point = ecdh.getPublicKey().subarray(1);
  const parts = [secret, point.subarray(0, point.length / 2), point.subarray(point.length / 2)];
  const [d, x, y] = parts.map((part) => part.toString('base64url'));
  return crypto.createPrivateKey({ format: 'jwk', key: { ...jwk, d, x, y } });
}

/** A secret or private key of the same kind as `model`. One of a rare kind stays as it is. */
export function keyLike(random: RandomStream, model: KeyObject): KeyObject {
  if (model.symmetricKeySize !== undefined)
    return crypto.createSecretKey(bytesFrom(random, model.symmetricKeySize));
  const type = model.asymmetricKeyType ?? '';
  const { modulusLength, publicExponent, namedCurve = '' } = model.asymmetricKeyDetails ?? {};
  if (type === 'rsa' && modulusLength && publicExponent) return rsaKey(random, modulusLength, publicExponent);
  if (JWK_CURVES.includes(namedCurve)) return ecKey(random, model, namedCurve);
  const length = RAW_KEY_BYTES[type];
  if (length === undefined) return model;
  const key = model.export({ format: 'der', type: 'pkcs8' });
  random.fill(key.subarray(-length));
  return crypto.createPrivateKey({ key, format: 'der', type: 'pkcs8' });
}
