import { performance } from 'node:perf_hooks';
import timers from 'node:timers';

/** Node's own clock and timers. This module loads before the forwarding functions replace them. */
export const real = {
  now: performance.now.bind(performance),
  setImmediate: timers.setImmediate,
  setTimeout: timers.setTimeout,
  clearTimeout: timers.clearTimeout,
};

/** Resolves once Node has run every pending tick and promise job and reported unhandled rejections. */
export function drained(): Promise<void> {
  return new Promise((resolve) => real.setImmediate(resolve));
}
