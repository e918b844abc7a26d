import type { Kernel } from '../kernel/kernel';
import { timeoutFailure } from '../kernel/limits';
import type { Harness } from './harness';

/** Lifts Jest's default timeout for a run, which fails if one that the user set runs out. Returns the way to stop. */
export function keepToTimeout(kernel: Kernel, harness: Harness | undefined): (() => void) | undefined {
  return harness?.simulate({ onTimeout: () => kernel.fail(timeoutFailure(kernel.now, kernel.steps)) });
}
