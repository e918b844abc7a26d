import { checkAcceptance } from '../../kits/chains/ledger/acceptance';
import { nodeSubject } from '../../checks/subjects';
import { withinOf } from '../../sim/run/until';
import { checkerMatcher } from './apply';

const name = 'toHaveAcceptedAllTxs';

/** The type of `expect(…).toHaveAcceptedAllTxs`. */
export interface ToHaveAcceptedAllTxs<Result> {
  /** Each node that is up, clients aside, accepts each valid transaction exactly once, and no other. */
  toHaveAcceptedAllTxs(options?: { within?: number }): Result;
}

/** @internal */
export const toHaveAcceptedAllTxs = checkerMatcher(name, ['options'], (_, options?: { within?: number }) => {
  const within = withinOf(`${name}()`, options);
  return ({ subject }) => checkAcceptance(nodeSubject(name, subject), within);
});
