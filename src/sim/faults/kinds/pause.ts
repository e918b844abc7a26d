import type { GeneratedFaultKind } from '../kind';
import { WEIGHTS } from '../search-weights';
import { itself } from '../search/target';
import { outage, outageMove } from './outage';
import type { OutageFault } from '../types';

/** A node stands still, and then catches up. */
export const pause: GeneratedFaultKind<OutageFault> = {
  ...outage('pause'),
  moves: [outageMove('pause', WEIGHTS.moves.pause, itself, 'longDuration')],
};
