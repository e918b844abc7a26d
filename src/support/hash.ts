// Fast 32-bit hashing for digests and seeds. It detects accidents; it doesn't resist an adversary.

const { imul } = Math;
const float = new Float64Array(1);
const words = new Int32Array(float.buffer);

export function mix(hash: number, word: number): number {
  const product = imul(hash ^ word, 0x9e3779b1);
  return (((product << 15) | (product >>> 17)) + 0x7f4a7c15) | 0;
}

export function mixNumber(hash: number, value: number): number {
  if ((value | 0) === value) return mix(hash, value);
  // NaN has many bit patterns.
  if (value !== value) return mix(hash, 0x7ff80000);
  float[0] = value;
  return mix(mix(hash, words[0]!), words[1]!);
}

export function mixText(hash: number, text: string): number {
  let result = hash;
  for (let i = 0; i < text.length; i++) result = imul(result ^ text.charCodeAt(i), 0x01000193);
  return mix(result, text.length);
}

export function mixBytes(hash: number, bytes: Uint8Array): number {
  let result = hash;
  for (let i = 0; i < bytes.length; i++) result = imul(result ^ bytes[i]!, 0x01000193);
  return mix(result, bytes.length);
}

/** Mixes in anything but an object. Functions and symbols count only by their type. */
export function mixPrimitive(hash: number, value: unknown): number {
  if (typeof value === 'number') return mixNumber(hash + 1, value);
  if (typeof value === 'string') return mixText(hash + 2, value);
  if (typeof value === 'boolean') return mix(hash + 3, value ? 1 : 0);
  if (typeof value === 'bigint') return mixText(hash + 4, value.toString());
  return mix(hash + 5, value === null ? 0 : value === undefined ? 1 : 2);
}

/** Spreads a hash over all 32 bits, as an unsigned number. */
export function avalanche(hash: number): number {
  let result = imul(hash ^ (hash >>> 16), 0x85ebca6b);
  result = imul(result ^ (result >>> 13), 0xc2b2ae35);
  return (result ^ (result >>> 16)) >>> 0;
}
