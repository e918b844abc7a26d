// Each function calls Node's own first, which checks the arguments, and then replaces the result.

import crypto, { type KeyObject, type webcrypto } from 'node:crypto';
import type { Kernel } from '../../kernel/kernel';
import type { RandomStream } from '../../kernel/random';
import type { Scope } from '../../kernel/scope';
import { Attachment } from '../../support/attachment';
import type { Patches } from '../patches';
import { type Callback, takeTurn } from '../real-work/turns';
import { bytesOf, keyLike, primeFrom, scalarLike } from './seeded-keys';

/** Gives what the callback form passes after its error. `real` is Node's synchronous form. */
type Generate = (random: RandomStream, args: unknown[], real: Callback) => unknown[];

const WEB_KINDS = /^(AES-(CBC|CTR|GCM|KW)$|HMAC|RSA|EC|Ed|X)/;

const streams = new Attachment<Kernel, Map<string | undefined, RandomStream>>();

/** Apart from the node's other draws, which a key leaves where they were. */
function streamOf({ kernel, node }: Scope): RandomStream {
  const byNode = streams.get(kernel) ?? new Map<string | undefined, RandomStream>();
  const stream = byNode.get(node) ?? kernel.stream(`keys/${node ?? ''}`);
  streams.set(kernel, byNode.set(node, stream));
  return stream;
}

const secretKey: Generate = (random, args, real) => [keyLike(random, real(...args) as KeyObject)];

const keyPair: Generate = (random, [type, given], real) => {
  const { publicKeyEncoding, privateKeyEncoding, ...options } = (given ?? {}) as Record<
    string,
    crypto.JwkKeyExportOptions | undefined
  >;
  const key = keyLike(random, (real(type, options) as crypto.KeyPairKeyObjectResult).privateKey);
  const publicKey = crypto.createPublicKey(key);
  return [
    publicKeyEncoding ? publicKey.export(publicKeyEncoding) : publicKey,
    privateKeyEncoding ? key.export(privateKeyEncoding) : key,
  ];
};

const prime: Generate = (random, args, real) => {
  const model = real(...args);
  const [bits, { safe, add } = {}] = args as [number, crypto.GeneratePrimeOptions?];
  if (safe || add !== undefined) return [model];
  const value = primeFrom(random, bits);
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

/** After the patches for real work, which these take the place of or build on. */
export function installKeys(patches: Patches): void {
  const generators = [
    ['generateKey', secretKey],
    ['generateKeyPair', keyPair],
    ['generatePrime', prime],
  ] as const;
  for (const [name, generate] of generators) {
    const real = crypto[`${name}Sync`] as Callback;
    patches.forward(crypto, `${name}Sync`, (scope, args) => {
      const [first, privateKey] = generate(streamOf(scope), args, real);
      return privateKey ? { publicKey: first, privateKey } : first;
    });
    patches.forward(crypto, name, (scope, args, withCallback) => {
      const callback = args.at(-1);
      if (typeof callback !== 'function') return withCallback(...args);
      const results = generate(streamOf(scope), args.slice(0, -1), real);
      return takeTurn(scope, `crypto.${name}`, () => (callback as Callback)(null, ...results));
    });
  }
  const subtle = Object.getPrototypeOf(crypto.webcrypto.subtle) as webcrypto.SubtleCrypto;
  patches.forward(subtle, 'generateKey', async (scope, [algorithm, isExtractable, usages], real) => {
    const model = (await real(algorithm, true, usages)) as webcrypto.CryptoKey;
    return (
      (await webKeyLike(streamOf(scope), model, Boolean(isExtractable))) ??
      real(algorithm, isExtractable, usages)
    );
  });
  patches.forward(crypto.ECDH.prototype, 'generateKeys', (scope, args, real, self) => {
    const ecdh = self as crypto.ECDH;
    real(...args);
    // The private key's own length varies, since its leading zeros are left out.
    ecdh.setPrivateKey(scalarLike(streamOf(scope), ecdh.getPublicKey(null, 'compressed').subarray(1)));
    return ecdh.getPublicKey(...(args as []));
  });
}
