// Each function calls Node's own first, which checks the arguments, and then replaces the result.

import crypto, { type webcrypto } from 'node:crypto';
import type { Scope } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import { bufferOf, hashNamed, isBinary, keyOf, type KeyOptions, overwrite } from './arguments';
import { noteUnseeded, streamOf } from './draws';
import { encryptPadded, padOaep, padPkcs1 } from './rsa';

const { RSA_PKCS1_OAEP_PADDING, RSA_PKCS1_PADDING } = crypto.constants;

function isOaepKey(key: unknown): key is webcrypto.CryptoKey {
  return (key as Partial<webcrypto.CryptoKey> | undefined)?.algorithm?.name === 'RSA-OAEP';
}

function seededOaep(
  scope: Scope,
  algorithm: unknown,
  key: webcrypto.CryptoKey,
  data: Buffer,
  model: ArrayBuffer,
): ArrayBuffer {
  const hash = hashNamed((key.algorithm as webcrypto.RsaHashedKeyAlgorithm).hash);
  const label = bufferOf((algorithm as webcrypto.RsaOaepParams).label);
  const padded = padOaep(streamOf(scope), model.byteLength, data, hash, label);
  return overwrite(model, encryptPadded(keyOf(key, 'public'), padded));
}

export function installEncryption(patches: Patches, subtle: webcrypto.SubtleCrypto): void {
  patches.forward(crypto, 'publicEncrypt', (scope, [key, given], real) => {
    const model = real(key, given) as Buffer;
    const { padding = RSA_PKCS1_OAEP_PADDING, oaepHash = 'sha1', oaepLabel, encoding } = key as KeyOptions;
    if (padding !== RSA_PKCS1_OAEP_PADDING && padding !== RSA_PKCS1_PADDING) return model;
    const data = bufferOf(given, encoding);
    const padded =
      padding === RSA_PKCS1_PADDING
        ? padPkcs1(streamOf(scope), model.length, data)
        : padOaep(streamOf(scope), model.length, data, oaepHash, bufferOf(oaepLabel, encoding));
    return encryptPadded(keyOf(key, 'public'), padded);
  });
  patches.forward(subtle, 'encrypt', (scope, args, real) => {
    const [algorithm, key, given] = args;
    const encrypted = real(...args) as Promise<ArrayBuffer>;
    if (!isOaepKey(key) || !isBinary(given)) return encrypted;
    const data = bufferOf(given);
    return encrypted.then((model) => seededOaep(scope, algorithm, key, data, model));
  });
  patches.forward(subtle, 'wrapKey', (scope, args, real, self) => {
    const [format, wrapped, key, algorithm] = args as ['raw' | 'jwk', webcrypto.CryptoKey, unknown, unknown];
    const encrypted = real(...args) as Promise<ArrayBuffer>;
    if (!isOaepKey(key)) return encrypted;
    return encrypted.then(async (model) => {
      const exported = await (self as webcrypto.SubtleCrypto).exportKey(format as 'raw', wrapped);
      return seededOaep(
        scope,
        algorithm,
        key,
        bufferOf(format === 'jwk' ? JSON.stringify(exported) : exported),
        model,
      );
    });
  });
  for (const [owner, name] of [
    [crypto, 'encapsulate'],
    [subtle, 'encapsulateBits'],
    [subtle, 'encapsulateKey'],
  ] as const)
    patches.forwardIfPresent(owner, name, (scope, args, real) => {
      noteUnseeded(scope, `a shared key with ${name}()`);
      return real(...args);
    });
}
