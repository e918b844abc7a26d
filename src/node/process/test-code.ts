import type { Kernel } from '../../sim/kernel/kernel';
import type { Scope } from '../../sim/kernel/scope';

const scenarioRuns = new WeakSet<Kernel>();

/** Makes what the run's body does to `process` end with the run, as what its nodes do always does. */
export function confineBody(kernel: Kernel): void {
  scenarioRuns.add(kernel);
}

/**
 * Whether this is a scripted test's own code. Its changes to `process` are real, because it may be putting
 * back what it changed before it first used `sim`.
 */
export function isOrdinaryTestCode({ node, kernel }: Scope): boolean {
  return node === undefined && !scenarioRuns.has(kernel);
}
