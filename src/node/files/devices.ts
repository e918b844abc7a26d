// The devices that a node can open. No real one is ever opened: it could block, or have effects.

import process from 'node:process';
import type { Scope } from '../../sim/kernel/scope';

interface Device {
  /** `undefined` for the whole of what has no end. */
  read(scope: Scope, length: number): Buffer | undefined;
  write?(bytes: Uint8Array): void;
}

const nothing: Device = { read: () => Buffer.alloc(0) };
const zeros: Device = { read: (_, length) => (length === Infinity ? undefined : Buffer.alloc(length)) };
const random: Device = {
  read(scope, length) {
    const bytes = zeros.read(scope, length);
    if (bytes) scope.random.fill(bytes);
    return bytes;
  },
};

export const DEVICES: Readonly<Record<string, Device | undefined>> = {
  '/dev/null': nothing,
  '/dev/zero': zeros,
  '/dev/random': random,
  '/dev/urandom': random,
  '/dev/stdin': nothing,
  '/dev/stdout': { ...nothing, write: (bytes) => void process.stdout.write(Buffer.from(bytes)) },
  '/dev/stderr': { ...nothing, write: (bytes) => void process.stderr.write(Buffer.from(bytes)) },
};
