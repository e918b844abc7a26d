export { toAgreeOnOrder } from './to-agree-on-order';
export { toBeDeterministic } from './to-be-deterministic';
export { toBeLinearizable } from './to-be-linearizable';
export { toConverge } from './to-converge';
export { toHaveAcceptedAllTxs } from './to-have-accepted-all-txs';
export { toHold } from './to-hold';
export { toNeverReachState } from './to-never-reach-state';
export { toReachStateEventually } from './to-reach-state-eventually';
