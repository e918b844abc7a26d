// Production code imports this file, so it imports nothing.

const BRIDGE = Symbol.for('jest-faultline');

/**
 * Whether to take a rare branch. It is false outside a simulation; a search makes it true now and then.
 *
 * @example
 * import { buggify } from 'jest-faultline/buggify';
 * const batchSize = buggify('tiny batches') ? 1 : 500;
 */
export function buggify(name: string): boolean {
  return (globalThis as { [BRIDGE]?: { buggify(name: string): boolean } })[BRIDGE]?.buggify(name) ?? false;
}
