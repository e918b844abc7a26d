// Each function calls Node's own first, which checks the arguments, and then replaces the result.

import crypto from 'node:crypto';
import type { RandomStream } from '../sim/kernel/random';
import type { Scope } from '../sim/kernel/scope';
import { bytesIn } from '../support/bytes';
import type { Patches, Virtual } from './patches';
import { formatStacksOutside } from './stack-traces';
import { wallClock } from './time/clocks';
import { Immediate } from './time/timers';

type Generate = (scope: Scope, args: unknown[]) => unknown;

let override: RandomStream | undefined;

/** While `action` runs, all draws come from `stream`, and so shift no node's own. */
export function drawingFrom<T>(stream: RandomStream, action: () => T): T {
  const previous = override;
  override = stream;
  try {
    return action();
  } finally {
    override = previous;
  }
}

export function streamOf(scope: Scope): RandomStream {
  return override ?? scope.random;
}

function fill<T>(scope: Scope, target: T, offset = 0, size?: number): T {
  const bytes = bytesIn(target as ArrayBuffer);
  const width = (target as Partial<Uint8Array>).BYTES_PER_ELEMENT ?? 1;
  streamOf(scope).fill(
    bytes.subarray(offset * width, size === undefined ? undefined : (offset + size) * width),
  );
  return target;
}

function uuid(scope: Scope, version: 4 | 7): string {
  const bytes = fill(scope, Buffer.alloc(16));
  if (version === 7) bytes.writeUIntBE(Math.max(0, wallClock(scope)) % 2 ** 48, 0, 6);
  bytes[6] = (bytes[6]! & 0x0f) | (version << 4);
  bytes[8] = (bytes[8]! & 0x3f) | 0x80;
  return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

function withOptionalCallback(generate: Generate): Virtual {
  return (scope, args) => {
    const callback = args.at(-1);
    if (typeof callback !== 'function') return generate(scope, args);
    new Immediate(scope, callback as () => void, [null, generate(scope, args.slice(0, -1))]);
    return undefined;
  };
}

export function seedMath(patches: Patches, global: typeof globalThis): void {
  patches.forward(global.Math, 'random', (scope) => streamOf(scope).double());
}

export function installRandomness(patches: Patches, global: typeof globalThis): void {
  const { randomBytes, randomFillSync, randomInt } = crypto as unknown as Record<
    'randomBytes' | 'randomFillSync' | 'randomInt',
    (...args: unknown[]) => unknown
  >;
  const bytes = withOptionalCallback((scope, [size]) => fill(scope, randomBytes(size)));
  const refill: Generate = (scope, [target, offset, size]) =>
    fill(scope, randomFillSync(target, offset, size), offset as number, size as number);
  const integer = withOptionalCallback((scope, args) => {
    randomInt(...args);
    const [min, max] = (args[1] === undefined ? [0, args[0]] : args) as [number, number];
    return min + Math.floor(streamOf(scope).double() * (max - min));
  });

  seedMath(patches, global);
  formatStacksOutside(patches, global);
  patches.forward(crypto, 'randomBytes', bytes);
  patches.forward(crypto, 'pseudoRandomBytes', bytes);
  patches.forward(crypto, 'randomFillSync', refill);
  patches.forward(crypto, 'randomFill', withOptionalCallback(refill));
  patches.forward(crypto, 'randomInt', integer);
  patches.forward(crypto, 'randomUUID', (scope) => uuid(scope, 4));
  patches.forwardIfPresent(crypto, 'randomUUIDv7', (scope) => uuid(scope, 7));
  // `crypto.getRandomValues` and the global `crypto` both lead here.
  patches.forward(crypto.webcrypto, 'getRandomValues', (scope, args, own) => fill(scope, own(...args)));
  patches.forward(crypto.webcrypto, 'randomUUID', (scope) => uuid(scope, 4));
}
