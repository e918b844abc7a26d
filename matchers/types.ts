import type {} from 'expect';
import type { Model } from '../src/checkers/linearizability/history';
import type { Simulation } from '../src/simulation/simulation';

/**
 * The state to look for: a status (the state itself, or its `status` field), part of an object, in which
 * asymmetric matchers work, or a predicate.
 */
export type StateExpectation<State = unknown> =
  string | number | boolean | object | ((state: State) => unknown);

/**
 * Await each. Given a live subject, a matcher drives the test's simulation. Given a scenario, it searches
 * and shrinks, and is applied in each run to what the body returns, or else to `sim`. `within` is in
 * virtual milliseconds (default 30,000), from the later of the call and the end of the last fault.
 */
export interface FaultlineMatchers<Result> {
  /** The subject gets to the state. For a list or `sim`: every node that is up, at once. */
  toReachStateEventually<State = unknown>(
    expected: (state: State) => unknown,
    options?: { within?: number },
  ): Result;
  toReachStateEventually(expected: StateExpectation, options?: { within?: number }): Result;
  /**
   * The subject hasn't been in the state, from the virtual time `since` on, and doesn't get there. For a list or
   * `sim` under `strict`: no node does. Without `strict`: not all at once.
   */
  toNeverReachState<State = unknown>(
    expected: (state: State) => unknown,
    options?: { within?: number; since?: number },
  ): Result;
  toNeverReachState(expected: StateExpectation, options?: { within?: number; since?: number }): Result;
  /** Each node that is up, clients aside, accepts each valid transaction exactly once, and no other. */
  toHaveAcceptedAllTxs(options?: { within?: number }): Result;
  /** No index ever gets two different transactions. It watches while more are to come, up to `within`. */
  toAgreeOnOrder(options?: { within?: number }): Result;
  /** The states of the nodes that are up become equal, and stay so for `stableFor` ms (default 5,000). */
  toConverge(options?: { within?: number; stableFor?: number }): Result;
  /**
   * The history, a list of operations or a recorder, has a legal sequential order. If `budget` steps of
   * search don't tell, it is undecided and fails, with `.not` too.
   */
  toBeLinearizable<State, Input, Output>(
    model: Model<State, Input, Output>,
    options?: { budget?: number },
  ): Result;
  /** A scenario's body, its `expect`s and its invariants pass in every run. */
  toHold(): Result;
  /** Two runs of each seed of a scenario give the same events and states. The options override its own. */
  toBeDeterministic(options?: { runs?: number; seed?: number }): Result;
}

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
