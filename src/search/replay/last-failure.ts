// Nobody asked for the last failure to be run, so it may only be a case that the scenario allows today.

import { BUGGIFY } from '../../sim/faults/mechanisms/buggify';
import { checkFaults } from '../../sim/faults/registry';
import type { Fault } from '../../sim/faults/types';
import type { RecordingInfo } from '../../report/recording/types';
import { isArbitrary } from '../arbitrary';
import type { GeneratedCase } from '../cases';
import type { Case, Definition } from '../types';
import { limitsOf } from '../schedule/fault-schedule';
import { isStillGenerated, regenerateInput, unshrunkCase } from './input-path';
import { scheduleIn } from '../schedule/fault-list';

/**
 * Whether the scenario is sure to allow what shrinking made of its faults. A part of a user's own list may
 * not be allowed, and a strategy or mangler that a fault stands in for may have changed or gone.
 */
function allowsShrunk({ faults: source }: Definition, faults: readonly Fault[]): boolean {
  const allowsAnyPart = isArbitrary(source) ? limitsOf(source) !== undefined : source.length === 0;
  return allowsAnyPart && faults.every(({ by }) => by === undefined || by === BUGGIFY);
}

/** The shrunk case if it is finished and the scenario allows it, or else the one that it was shrunk from, or else none. */
export function caseToRetry(definition: Definition, last: RecordingInfo): Case | GeneratedCase | undefined {
  const { seed, faults, origin } = last;
  try {
    if (seed === undefined || !origin || !isStillGenerated(definition, origin)) return undefined;
    const isKept = !origin.isInterrupted && allowsShrunk(definition, checkFaults(faults));
    const shrunk = isKept && regenerateInput(definition, origin);
    if (shrunk) return { seed, ...scheduleIn(faults), input: shrunk.input };
    return unshrunkCase(definition, origin);
  } catch {
    // A damaged recording counts as none.
    return undefined;
  }
}
