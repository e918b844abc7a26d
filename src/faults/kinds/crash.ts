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
export const QUICK_RESTART = outageMove('crash', WEIGHTS.moves.quickRestart, itself, 'briefDuration');
/** The node stays down until the others have given up on it. */
export const OUTAGE = outageMove('crash', WEIGHTS.moves.outage, itself, 'longDuration');

/** A node loses its memory, and boots again. */
export const crash: GeneratedFaultKind<OutageFault> = {
  ...outage('crash'),
  losesWrites: true,
  moves: [
    QUICK_RESTART,
    outageMove('crash', WEIGHTS.moves.peerQuickRestart, (t) => t.first(t.servers, t.peer), 'briefDuration'),
    OUTAGE,
    outageMove('crash', WEIGHTS.moves.powerCut, several, 'briefDuration'),
  ],
  movesRank: 1,
};
