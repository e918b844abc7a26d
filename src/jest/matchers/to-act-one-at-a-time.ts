import type { MatcherContext } from 'expect';
import { oneAtATime } from '../../search/verdicts/one-at-a-time';
import { judgeActions } from './actions';
import type { MatcherResult } from './apply';

/** The type of `expect(…).toActOneAtATime`. */
export interface ToActOneAtATime<Result> {
  /**
   * The results of a scenario's `sim.together`, and what its body returns, are those of some run without faults
   * in which the actions go one after another. An action that rejected may count or not.
   */
  toActOneAtATime(options?: { within?: number }): Result;
}

/** @internal */
export function toActOneAtATime(
  this: MatcherContext,
  received: unknown,
  ...args: unknown[]
): Promise<MatcherResult> {
  return judgeActions({ context: this, name: 'toActOneAtATime', received }, args, oneAtATime);
}
