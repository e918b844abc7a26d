// The arithmetic under seeded keys and signatures.

import crypto from 'node:crypto';
import type { RandomStream } from '../../sim/kernel/random';

const SMALL_PRIMES = [3n, 5n, 7n, 11n, 13n, 17n, 19n, 23n, 29n, 31n, 37n, 41n, 43n, 47n, 53n, 59n, 61n];

export function bytesFrom(random: RandomStream, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  random.fill(bytes);
  return bytes;
}

export function bytesOf(value: bigint, length = 0): Buffer {
  const hex = value.toString(16).padStart(length * 2, '0');
  return Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, 'hex');
}

export function numberOf(bytes: Buffer): bigint {
  return BigInt(`0x0${bytes.toString('hex')}`);
}

export function bitsOf(value: bigint): number {
  return value.toString(2).length;
}

/** From 1 to just below `limit`. */
export function numberBelow(random: RandomStream, limit: bigint): bigint {
  return (numberOf(bytesFrom(random, bytesOf(limit).length + 8)) % (limit - 1n)) + 1n;
}

/** 0 if there is none. */
export function inverse(value: bigint, modulus: bigint): bigint {
  let [a, b, x, y] = [value % modulus, modulus, 1n, 0n];
  while (b !== 0n) [a, b, x, y] = [b, a % b, y, x - (a / b) * y];
  return a === 1n ? (x + modulus) % modulus : 0n;
}

/** As the options of `generatePrime`: the prime leaves `rem` when divided by `add`. */
export interface PrimeForm {
  readonly safe?: boolean;
  readonly add?: bigint;
  readonly rem?: bigint;
}

/** Unless `add` is given, its two top bits are set, so that the product of two has all its bits. */
export function primeFrom(random: RandomStream, bits: number, { safe, add, rem }: PrimeForm = {}): bigint {
  const top = (add === undefined ? 3n : 2n) << BigInt(bits - 2);
  const drawn = BigInt.asUintN(bits, numberOf(bytesFrom(random, Math.ceil(bits / 8)))) | top;
  const step = add ?? (safe ? 4n : 2n);
  const first = drawn - (drawn % step) + (rem ?? (safe ? 3n : 1n));
  for (let n = first; bitsOf(n) <= bits; n += step) {
    const parts = safe ? [n, n >> 1n] : [n];
    if (parts.some((part) => SMALL_PRIMES.some((prime) => part > prime && part % prime === 0n))) continue;
    if (bitsOf(n) === bits && parts.every((part) => crypto.checkPrimeSync(part))) return n;
  }
  return primeFrom(random, bits, { safe, add, rem });
}
