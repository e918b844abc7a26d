import type { MatcherContext } from 'expect';
import { checkAgreement } from '../../kits/chains/ledger/agreement';
import { nodeSubject } from '../../checks/subjects';
import { withinOf } from '../../sim/run/until';
import { applyChecker, type MatcherResult } from './apply';
import { checkNoMore } from './arguments';

const name = 'toAgreeOnOrder';

/** The type of `expect(…).toAgreeOnOrder`. */
export interface ToAgreeOnOrder<Result> {
  /** No index ever gets two different transactions. It watches while more are to come, up to `within`. */
  toAgreeOnOrder(options?: { within?: number }): Result;
}

/** @internal */
export function toAgreeOnOrder(
  this: MatcherContext,
  received: unknown,
  options?: { within?: number },
  ...extra: unknown[]
): Promise<MatcherResult> {
  return applyChecker({ context: this, name, received }, () => {
    checkNoMore(`${name}(options)`, extra);
    const within = withinOf(`${name}()`, options);
    return ({ subject, playOut }) => {
      const nodes = nodeSubject(name, subject);
      return checkAgreement(nodes, { within, playOut });
    };
  });
}
