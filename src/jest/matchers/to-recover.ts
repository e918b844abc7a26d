import type { MatcherContext } from 'expect';
import { recovery } from '../../search/verdicts/recovery';
import { judgeActions } from './actions';
import type { MatcherResult } from './apply';

/** The type of `expect(…).toRecover`. */
export interface ToRecover<Result> {
  /**
   * After a scenario's `sim.together`, each action resolves again within `within`. Every server is up, and no
   * live client has left a transaction open.
   */
  toRecover(options?: { within?: number }): Result;
}

/** @internal */
export function toRecover(
  this: MatcherContext,
  received: unknown,
  ...args: unknown[]
): Promise<MatcherResult> {
  return judgeActions({ context: this, name: 'toRecover', received }, args, recovery);
}
