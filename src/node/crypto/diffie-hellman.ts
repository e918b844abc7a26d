import crypto, { type DiffieHellman } from 'node:crypto';
import type { RandomStream } from '../../sim/kernel/random';
import { currentScope, type Scope } from '../../sim/kernel/scope';
import type { Patches } from '../patches';
import { streamOf } from './draws';
import { bitsOf, bytesOf, numberBelow, numberOf, primeFrom } from './numbers';

/** Below that, OpenSSL refuses a length or never uses it. */
const FEWEST_BITS = 512;
const MOST_BITS = 10_000;
const GROUP_METHODS = ['generateKeys', 'computeSecret', 'getPrivateKey', 'getPublicKey'] as const;

/** A safe prime of the form that OpenSSL picks for the generator, or none for arguments that Node refuses. */
export function groupPrime(random: RandomStream, bits: unknown, generator: unknown = 2): Buffer | undefined {
  if (typeof bits !== 'number' || !Number.isInteger(bits) || bits < FEWEST_BITS || bits > MOST_BITS)
    return undefined;
  const add = generator === 2 ? 24n : generator === 5 ? 60n : 12n;
  return bytesOf(primeFrom(random, bits, { safe: true, add, rem: add - 1n }));
}

/** Short enough for any group's subgroup. */
export function exponentFor(random: RandomStream, prime: bigint): bigint {
  return numberBelow(random, 1n << BigInt(Math.min(bitsOf(prime) - 2, 224)));
}

function hasPrivateKey(exchange: DiffieHellman): boolean {
  try {
    return exchange.getPrivateKey().length > 0;
  } catch {
    return false;
  }
}

function withSeededPrime(scope: Scope | undefined, args: unknown[]): unknown[] {
  const generator = args.slice(1).find((each) => typeof each === 'number');
  const prime = scope && groupPrime(streamOf(scope), args[0], generator);
  return prime ? [prime, generator ?? 2] : args;
}

export function installDiffieHellman(patches: Patches): void {
  const { createDiffieHellman } = crypto;
  patches.forward(crypto, 'createDiffieHellman', (scope, args, real) =>
    real(...withSeededPrime(scope, args)),
  );
  patches.construct([crypto], 'DiffieHellman', (args, real) =>
    real(...withSeededPrime(currentScope(), args)),
  );
  patches.forward(crypto.DiffieHellman.prototype, 'generateKeys', (scope, args, real, self) => {
    const exchange = self as DiffieHellman;
    if (!hasPrivateKey(exchange))
      exchange.setPrivateKey(bytesOf(exponentFor(streamOf(scope), numberOf(exchange.getPrime()))));
    return real(...args);
  });
  // A named group takes no private key, so an exchange with the same numbers does its work.
  patches.forward(
    crypto.DiffieHellmanGroup.prototype as DiffieHellman,
    'generateKeys',
    (_, args, real, self) => {
      const group = self as DiffieHellman;
      if (hasPrivateKey(group)) return real(...args);
      const twin = createDiffieHellman(group.getPrime(), group.getGenerator());
      for (const name of GROUP_METHODS)
        Object.defineProperty(group, name, {
          value: twin[name].bind(twin),
          writable: true,
          configurable: true,
        });
      return twin.generateKeys(...(args as []));
    },
  );
}
