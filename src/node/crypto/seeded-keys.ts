// Keys of the same kind as OpenSSL's, from a run's random stream.

import crypto, { type KeyObject } from 'node:crypto';
import type { RandomStream } from '../../sim/kernel/random';
import { contentAt, element, integer, OCTETS, SEQUENCE } from './der';
import { exponentFor } from './diffie-hellman';
import { bytesFrom, bytesOf, inverse, numberOf, primeFrom } from './numbers';

/** The lengths of the private keys that are plain random bytes, at the end of their PKCS #8 form. */
const RAW_KEY_BYTES: Readonly<Record<string, number | undefined>> = {
  ed25519: 32,
  x25519: 32,
  ed448: 57,
  x448: 56,
};
const JWK_CURVES = ['prime256v1', 'secp256k1', 'secp384r1', 'secp521r1'];

/** A private key as long as `model`, and below the order of any curve with such keys. */
export function scalarLike(random: RandomStream, model: Buffer): Buffer {
  return bytesFrom(random, model.length).fill(0, 0, 2);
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

/** `model`, with the private part that `make` gives for its PKCS #8 form. OpenSSL works out the public one. */
function withPrivatePart(model: KeyObject, make: (form: Buffer) => Buffer): KeyObject {
  const form = model.export({ format: 'der', type: 'pkcs8' });
  const key = element(
    SEQUENCE,
    integer(0n),
    element(SEQUENCE, contentAt(form, 1)),
    element(OCTETS, make(form)),
  );
  return crypto.createPrivateKey({ key, format: 'der', type: 'pkcs8' });
}

/** A secret or private key of the same kind as `model`. For a rare kind it is `model` itself. */
export function keyLike(random: RandomStream, model: KeyObject): KeyObject {
  if (model.symmetricKeySize !== undefined)
    return crypto.createSecretKey(bytesFrom(random, model.symmetricKeySize));
  const type: string = model.asymmetricKeyType ?? '';
  const { modulusLength, publicExponent, namedCurve = '' } = model.asymmetricKeyDetails ?? {};
  if (type === 'rsa' && modulusLength && publicExponent) return rsaKey(random, modulusLength, publicExponent);
  if (JWK_CURVES.includes(namedCurve)) return ecKey(random, model, namedCurve);
  if (type === 'rsa-pss' && modulusLength && publicExponent)
    return withPrivatePart(model, () =>
      rsaKey(random, modulusLength, publicExponent).export({ format: 'der', type: 'pkcs1' }),
    );
  if (type === 'dh')
    return withPrivatePart(model, (form) => integer(exponentFor(random, numberOf(contentAt(form, 1, 1, 0)))));
  if (type === 'ec')
    return withPrivatePart(model, (form) =>
      element(SEQUENCE, integer(1n), element(OCTETS, scalarLike(random, contentAt(contentAt(form, 2), 1)))),
    );
  const length = RAW_KEY_BYTES[type];
  if (length === undefined) return model;
  const key = model.export({ format: 'der', type: 'pkcs8' });
  random.fill(key.subarray(-length));
  return crypto.createPrivateKey({ key, format: 'der', type: 'pkcs8' });
}
