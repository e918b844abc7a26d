import type { MatcherContext } from 'expect';
import { checkAcceptance } from '../../kits/chains/ledger/acceptance';
import { nodeSubject } from '../../checks/subjects';
import { withinOf } from '../../sim/run/until';
import { applyChecker, type MatcherResult } from './apply';
import { checkNoMore } from './arguments';

const name = 'toHaveAcceptedAllTxs';

/** The type of `expect(…).toHaveAcceptedAllTxs`. */
export interface ToHaveAcceptedAllTxs<Result> {
  /** Each node that is up, clients aside, accepts each valid transaction exactly once, and no other. */
  toHaveAcceptedAllTxs(options?: { within?: number }): Result;
}

/** @internal */
export function toHaveAcceptedAllTxs(
  this: MatcherContext,
  received: unknown,
  options?: { within?: number },
  ...extra: unknown[]
): Promise<MatcherResult> {
  return applyChecker({ context: this, name, received }, () => {
    checkNoMore(`${name}(options)`, extra);
    const within = withinOf(`${name}()`, options);
    return ({ subject }) => checkAcceptance(nodeSubject(name, subject), within);
  });
}
