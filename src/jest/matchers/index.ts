// Registers the matchers. It imports only types, so a test file loads a matcher's code only if it calls it.

import type {} from 'expect';
import type { Simulation } from '../../kits/simulation';
import type { ToActOneAtATime } from './to-act-one-at-a-time';
import type { ToAgreeOnOrder } from './to-agree-on-order';
import type { ToBeDeterministic } from './to-be-deterministic';
import type { ToBeLinearizable } from './to-be-linearizable';
import type { ToConverge } from './to-converge';
import type { ToHaveAcceptedAllTxs } from './to-have-accepted-all-txs';
import type { ToHold } from './to-hold';
import type { ToNeverReachState } from './to-never-reach-state';
import type { ToReachStateEventually } from './to-reach-state-eventually';
import type { ToRecover } from './to-recover';

/**
 * Await each. Given a live subject, a matcher drives the test's simulation. Given a scenario, it searches
 * and shrinks, and is applied in each run to what the body returns, or else to `sim`. `within` is in
 * virtual milliseconds (default 30,000), from the later of the call and the end of the last fault.
 */
export interface FaultlineMatchers<Result>
  extends
    ToActOneAtATime<Result>,
    ToAgreeOnOrder<Result>,
    ToBeDeterministic<Result>,
    ToBeLinearizable<Result>,
    ToConverge<Result>,
    ToHaveAcceptedAllTxs<Result>,
    ToHold<Result>,
    ToNeverReachState<Result>,
    ToReachStateEventually<Result>,
    ToRecover<Result> {}

/** The file in this folder that exports each matcher under its name. */
export const MATCHER_FILES: Readonly<Record<keyof FaultlineMatchers<unknown>, string>> = {
  toActOneAtATime: 'to-act-one-at-a-time',
  toAgreeOnOrder: 'to-agree-on-order',
  toBeDeterministic: 'to-be-deterministic',
  toBeLinearizable: 'to-be-linearizable',
  toConverge: 'to-converge',
  toHaveAcceptedAllTxs: 'to-have-accepted-all-txs',
  toHold: 'to-hold',
  toNeverReachState: 'to-never-reach-state',
  toReachStateEventually: 'to-reach-state-eventually',
  toRecover: 'to-recover',
};

/* eslint-disable @typescript-eslint/no-empty-object-type, @typescript-eslint/no-unused-vars, @typescript-eslint/no-namespace
   -- merged into Jest's interfaces, whose form and type parameters they must repeat */
declare global {
  /** The simulation of the running test. */
  var sim: Simulation;

  namespace jest {
    interface Matchers<R, T = {}> extends FaultlineMatchers<Promise<void>> {}
  }
}

declare module 'expect' {
  interface Matchers<R, T> extends FaultlineMatchers<Promise<void>> {}
}
