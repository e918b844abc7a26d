import type { CrashCause } from '../../kernel/scope';
import type { GeneratedKind, NodeRef } from '../types';

/** How long faults go on while nothing is known of the workload. */
export const DEFAULT_DURATION = 5_000;

export const CRASHES: readonly CrashCause[] = ['kill', 'power'];

/** What every schedule of one `faultSchedule` keeps to, whoever makes it. */
export interface ScheduleLimits {
  readonly kinds: readonly GeneratedKind[];
  /** In the order of {@link CRASHES}, which is the default. */
  readonly crashes?: readonly CrashCause[];
  readonly duration: number;
  /** No `duration` was given, so a search may let faults go on for longer. */
  readonly isOpenEnded?: true;
  readonly maxFaults: number;
  readonly maxDown: number;
  readonly nodes: readonly NodeRef[] | undefined;
}
