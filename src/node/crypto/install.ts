// OpenSSL's own generator can't be seeded, so what it would draw is made here from a run's random stream.

import crypto, { type webcrypto } from 'node:crypto';
import type { Patches } from '../patches';
import { installDiffieHellman } from './diffie-hellman';
import { installEncryption } from './encryption';
import { installKeys } from './keys';
import { installSigning } from './signing';

/** After the patches for real work, which these take the place of or build on. */
export function installCrypto(patches: Patches): void {
  const subtle = Object.getPrototypeOf(crypto.webcrypto.subtle) as webcrypto.SubtleCrypto;
  installKeys(patches, subtle);
  installSigning(patches, subtle);
  installEncryption(patches, subtle);
  installDiffieHellman(patches);
}
