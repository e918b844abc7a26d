// The faults that can be made of one moment. Each kind lists its own.

import { QUICK_RESTART, OUTAGE } from '../../sim/faults/kinds/crash';
import { CUT_FROM_SERVERS, CUT_OUTGOING } from '../../sim/faults/kinds/partition';
import { GENERATORS } from '../../sim/faults/registry';
import { type Move, Target } from '../../sim/faults/search/target';
import type { GeneratedKind } from '../../sim/faults/types';
import { asSingles } from '../schedule/schedule-limits';

export { QUICK_RESTART, type Move, Target };

/** Those that make the others go on without a node. It does most harm if it doesn't know, and goes on serving. */
export const FAILOVER_MOVES = [
  CUT_FROM_SERVERS,
  CUT_FROM_SERVERS,
  CUT_FROM_SERVERS,
  CUT_FROM_SERVERS,
  CUT_OUTGOING,
  CUT_OUTGOING,
  OUTAGE,
];

const MOVES = [...GENERATORS.values()].flatMap(({ moves }) => moves);

/** The moves that a schedule of these kinds may make. */
export function movesFor(kinds: readonly GeneratedKind[]): Move[] {
  const allowed = [...kinds, ...asSingles(kinds)];
  return MOVES.filter(({ kind, alsoNeeds = kind }) => allowed.includes(kind) && allowed.includes(alsoNeeds));
}
