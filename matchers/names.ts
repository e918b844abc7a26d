import type { FaultlineMatchers } from './types';

/** Listed apart from their code, which a test file loads only if it uses one. */
export const MATCHER_NAMES: readonly (keyof FaultlineMatchers<unknown>)[] = [
  'toAgreeOnOrder',
  'toBeDeterministic',
  'toBeLinearizable',
  'toConverge',
  'toHaveAcceptedAllTxs',
  'toHold',
  'toNeverReachState',
  'toReachStateEventually',
];
