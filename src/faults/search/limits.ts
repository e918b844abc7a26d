import type { GeneratedKind, NodeRef } from '../types';

/** What every schedule of one `faultSchedule` keeps to, whoever makes it. */
export interface ScheduleLimits {
  readonly kinds: readonly GeneratedKind[];
  readonly duration: number;
  readonly maxFaults: number;
  readonly maxDown: number;
  readonly nodes: readonly NodeRef[] | undefined;
}
