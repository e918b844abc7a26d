import type { GeneratedFaultKind } from '../kind';
import { WEIGHTS } from '../search-weights';
import { itself, type Target, without } from '../search/target';
import { outage, outageMove, type OutageFault } from './outage';

/** The node and some or all of the other servers, as in a power cut. */
function several(t: Target): string[] {
  const others = without(t.servers, itself(t));
  return [...itself(t), ...t.draws.some(others, t.draws.pick([1, others.length]))];
}

/** The node forgets all that it hasn't made durable, and is back for the messages that are on their way. */
export const AMNESIA = outageMove('crash', WEIGHTS.moves.amnesia, itself, 'blink');
/** The node stays down until the others have given up on it. */
export const OUTAGE = outageMove('crash', WEIGHTS.moves.outage, itself, 'spell');

/** A node loses its memory, and boots again. */
export const crash: GeneratedFaultKind<OutageFault> = {
  ...outage('crash'),
  losesWrites: true,
  moves: [
    AMNESIA,
    outageMove('crash', WEIGHTS.moves.peerAmnesia, (t) => t.first(t.servers, t.peer), 'blink'),
    OUTAGE,
    outageMove('crash', WEIGHTS.moves.powerCut, several, 'blink'),
  ],
  movesRank: 1,
};
