// Each function calls Node's own first, which checks the arguments, and then replaces the result.

import crypto, { type KeyObject, type webcrypto } from 'node:crypto';
import type { RandomStream } from '../../sim/kernel/random';
import type { Scope } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import { type Callback, takeTurn } from '../real-work/turns';
import { bufferOf } from './arguments';
import { groupPrime } from './diffie-hellman';
import { noteUnseeded, streamOf } from './draws';
import { bytesOf, numberOf, primeFrom } from './numbers';
import { keyLike, scalarLike } from './seeded-keys';

/** Gives what the callback form passes after its error. `real` is Node's synchronous form. */
type Generate = (scope: Scope, args: unknown[], real: Callback) => unknown[];

const WEB_KINDS = /^(AES-(CBC|CTR|GCM|KW)$|HMAC|RSA|EC|Ed|X)/;

const secretKey: Generate = (scope, args, real) => [keyLike(streamOf(scope), real(...args) as KeyObject)];

const keyPair: Generate = (scope, [type, given], real) => {
  const { publicKeyEncoding, privateKeyEncoding, ...options } = (given ?? {}) as Record<
    string,
    crypto.JwkKeyExportOptions | undefined
  >;
  const prime = type === 'dh' && groupPrime(streamOf(scope), options.primeLength, options.generator);
  const { privateKey: model } = real(
    type,
    prime ? { ...options, primeLength: undefined, prime } : options,
  ) as crypto.KeyPairKeyObjectResult;
  const key = keyLike(streamOf(scope), model);
  if (key === model) noteUnseeded(scope, `a key of the type ${String(type)}`);
  const publicKey = crypto.createPublicKey(key);
  return [
    publicKeyEncoding ? publicKey.export(publicKeyEncoding) : publicKey,
    privateKeyEncoding ? key.export(privateKeyEncoding) : key,
  ];
};

const prime: Generate = (scope, args, real) => {
  const model = real(...args);
  const [bits, { safe, add, rem } = {}] = args as [number, crypto.GeneratePrimeOptions?];
  const [step, rest] = [add, add === undefined ? undefined : rem].map((each) =>
    each === undefined || typeof each === 'bigint' ? each : numberOf(bufferOf(each)),
  );
  const value = primeFrom(streamOf(scope), bits, { safe, add: step, rem: rest });
  return [typeof model === 'bigint' ? value : new Uint8Array(bytesOf(value)).buffer];
};

/** `undefined` for a rare kind. `model` must be extractable. */
async function webKeyLike(
  random: RandomStream,
  model: webcrypto.CryptoKey | webcrypto.CryptoKeyPair,
  isExtractable: boolean,
): Promise<unknown> {
  const asWebKey = (key: KeyObject, { algorithm, usages }: webcrypto.CryptoKey) => {
    const { subtle } = crypto.webcrypto;
    if (key.type === 'secret') return subtle.importKey('raw', key.export(), algorithm, isExtractable, usages);
    const type = key.type === 'public' ? 'spki' : 'pkcs8';
    return subtle.importKey(
      type,
      key.export({ format: 'der', type }),
      algorithm,
      type === 'spki' || isExtractable,
      usages,
    );
  };
  const secret = 'privateKey' in model ? model.privateKey : model;
  if (!WEB_KINDS.test(secret.algorithm.name)) return undefined;
  const key = keyLike(random, crypto.KeyObject.from(secret));
  if (!('privateKey' in model)) return asWebKey(key, model);
  const publicKey = await asWebKey(crypto.createPublicKey(key), model.publicKey);
  return { publicKey, privateKey: await asWebKey(key, secret) };
}

export function installKeys(patches: Patches, subtle: webcrypto.SubtleCrypto): void {
  const generators = [
    ['generateKey', secretKey],
    ['generateKeyPair', keyPair],
    ['generatePrime', prime],
  ] as const;
  for (const [name, generate] of generators) {
    const real = crypto[`${name}Sync`] as Callback;
    patches.forward(crypto, `${name}Sync`, (scope, args) => {
      const [first, privateKey] = generate(scope, args, real);
      return privateKey ? { publicKey: first, privateKey } : first;
    });
    patches.forward(crypto, name, (scope, args, withCallback) => {
      const callback = args.at(-1);
      if (typeof callback !== 'function') return withCallback(...args);
      const results = generate(scope, args.slice(0, -1), real);
      return takeTurn(scope, `crypto.${name}`, () => (callback as Callback)(null, ...results));
    });
  }
  patches.forward(subtle, 'generateKey', async (scope, [algorithm, isExtractable, usages], real) => {
    const model = (await real(algorithm, true, usages)) as webcrypto.CryptoKey;
    const key = await webKeyLike(streamOf(scope), model, Boolean(isExtractable));
    if (!key)
      noteUnseeded(
        scope,
        `a key of the type ${(algorithm as Partial<webcrypto.Algorithm>).name ?? String(algorithm)}`,
      );
    return key ?? real(algorithm, isExtractable, usages);
  });
  patches.forward(crypto.ECDH.prototype, 'generateKeys', (scope, args, real, self) => {
    const ecdh = self as crypto.ECDH;
    real(...args);
    // The private key's own length varies, since its leading zeros are left out.
    ecdh.setPrivateKey(scalarLike(streamOf(scope), ecdh.getPublicKey(null, 'compressed').subarray(1)));
    return ecdh.getPublicKey(...(args as []));
  });
}
