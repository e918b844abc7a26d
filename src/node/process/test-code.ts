import type { Scope } from '../../sim/kernel/scope';

/**
 * Whether this is a scripted test's own code. Its changes to `process` are real, because it may be putting
 * back what it changed before it first used `sim`.
 */
export function isOrdinaryTestCode({ node, kernel }: Scope): boolean {
  return node === undefined && !kernel.isScenario;
}
