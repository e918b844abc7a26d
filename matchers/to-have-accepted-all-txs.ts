import type { MatcherContext } from 'expect';
import { checkAcceptance } from '../src/checkers/acceptance';
import { nodeSubject } from '../src/checkers/subjects';
import { withinOf } from '../src/simulation/until';
import { applyChecker, type MatcherResult } from './apply';

const name = 'toHaveAcceptedAllTxs';

export function toHaveAcceptedAllTxs(
  this: MatcherContext,
  received: unknown,
  options?: { within?: number },
): Promise<MatcherResult> {
  return applyChecker({ context: this, name, received }, () => {
    const within = withinOf(`${name}()`, options);
    return ({ subject }) => checkAcceptance(nodeSubject(name, subject), within);
  });
}
