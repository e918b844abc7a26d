import { checkAgreement } from '../../kits/chains/ledger/agreement';
import { nodeSubject } from '../../checks/subjects';
import { withinOf } from '../../sim/run/until';
import { checkerMatcher } from './apply';

const name = 'toAgreeOnOrder';

/** The type of `expect(…).toAgreeOnOrder`. */
export interface ToAgreeOnOrder<Result> {
  /** No index ever gets two different transactions. It watches while more are to come, up to `within`. */
  toAgreeOnOrder(options?: { within?: number }): Result;
}

/** @internal */
export const toAgreeOnOrder = checkerMatcher(name, ['options'], (_, options?: { within?: number }) => {
  const within = withinOf(`${name}()`, options);
  return ({ subject, playOut }) => checkAgreement(nodeSubject(name, subject), { within, playOut });
});
