// Each function calls Node's own first, which checks the arguments, and then replaces the result.

import crypto, { type Hash, type webcrypto } from 'node:crypto';
import { currentScope, type Scope } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import type { Callback } from '../real-work/turns';
import { bufferOf, hashNamed, isBinary, keyOf, type KeyOptions, overwrite } from './arguments';
import { noteUnseeded, streamOf } from './draws';
import { signEcdsa } from './ecdsa';
import { signPss } from './rsa';

const { RSA_PKCS1_PSS_PADDING } = crypto.constants;
const WITHOUT_CHANCE = ['rsa', 'ed25519', 'ed448'];

/** What takes the place of OpenSSL's signature. `digestBy` hashes the data with the hash of that name. */
function seeded(
  scope: Scope,
  given: unknown,
  named: unknown,
  digestBy: (hash: string) => Buffer,
  model: Buffer,
): Buffer {
  const key = keyOf(given, 'private');
  const { padding, dsaEncoding } = given as KeyOptions;
  const { asymmetricKeyType: type = 'rare', asymmetricKeyDetails: details } = key;
  const hash = typeof named === 'string' ? named : (details?.hashAlgorithm ?? 'sha256');
  if (type === 'ec' && details?.namedCurve)
    return signEcdsa(streamOf(scope), key, digestBy(hash), dsaEncoding !== 'ieee-p1363');
  if (type === 'rsa-pss' || (type === 'rsa' && padding === RSA_PKCS1_PSS_PADDING))
    return signPss(streamOf(scope), key, hash, digestBy(hash), model);
  if (!WITHOUT_CHANCE.includes(type)) noteUnseeded(scope, `a signature with a key of the type ${type}`);
  return model;
}

function digesterOf(data: unknown): (hash: string) => Buffer {
  const bytes = bufferOf(data);
  return (hash) => crypto.createHash(hash).update(bytes).digest();
}

/** A `Sign` doesn't tell its digest, so a `Hash` is fed beside it. */
function seedStream(signer: crypto.Sign, hash: string): crypto.Sign {
  const twin: Hash = crypto.createHash(hash);
  const own = Object.getPrototypeOf(signer) as Record<'update' | 'sign', Callback>;
  const update = (...args: [string]): unknown => {
    own.update.apply(signer, args);
    twin.update(...args);
    return signer;
  };
  const sign = (key: unknown, encoding?: BufferEncoding | 'buffer'): unknown => {
    const model = own.sign.call(signer, key) as Buffer;
    const scope = currentScope();
    const signature = scope ? seeded(scope, key, hash, () => twin.digest(), model) : model;
    return encoding && encoding !== 'buffer' ? signature.toString(encoding) : signature;
  };
  const hidden = { writable: true, configurable: true };
  return Object.defineProperties(signer, {
    update: { value: update, ...hidden },
    sign: { value: sign, ...hidden },
  });
}

export function installSigning(patches: Patches, subtle: webcrypto.SubtleCrypto): void {
  patches.forward(crypto, 'sign', (scope, args, real) => {
    const [hash, data, key, callback] = args;
    if (typeof callback !== 'function') {
      const model = real(...args) as Buffer;
      return seeded(scope, key, hash, digesterOf(data), model);
    }
    real(hash, data, key, (error: unknown, model: Buffer) =>
      error
        ? (callback as Callback)(error)
        : (callback as Callback)(null, seeded(scope, key, hash, digestBy, model)),
    );
    const digestBy = digesterOf(data);
    return undefined;
  });
  patches.forward(crypto, 'createSign', (_, args, real) =>
    seedStream(real(...args) as crypto.Sign, args[0] as string),
  );
  patches.construct([crypto], 'Sign', (args, real) =>
    currentScope() ? seedStream(real(...args) as crypto.Sign, args[0] as string) : real(...args),
  );
  patches.forward(subtle, 'sign', (scope, args, real) => {
    const [algorithm, key, data] = args as [webcrypto.EcdsaParams, webcrypto.CryptoKey | undefined, unknown];
    const signed = real(...args) as Promise<ArrayBuffer>;
    const { name = '', hash } = (key?.algorithm ?? {}) as Partial<webcrypto.RsaHashedKeyAlgorithm>;
    if (name.startsWith('ML-')) noteUnseeded(scope, `a signature with a key of the type ${name}`);
    if ((name !== 'ECDSA' && name !== 'RSA-PSS') || !isBinary(data)) return signed;
    const digestBy = digesterOf(data);
    const options = { key, padding: RSA_PKCS1_PSS_PADDING, dsaEncoding: 'ieee-p1363' };
    return signed.then((model) =>
      overwrite(model, seeded(scope, options, hashNamed(hash ?? algorithm.hash), digestBy, bufferOf(model))),
    );
  });
}
