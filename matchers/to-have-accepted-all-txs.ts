import type { MatcherContext } from 'expect';
import { checkAcceptance } from '../src/checkers/acceptance';
import { nodeSubject } from '../src/checkers/subjects';
import { withinOf } from '../src/simulation/until';
import { applyChecker, type MatcherResult } from './apply';
import { checkNoMore } from './arguments';

const name = 'toHaveAcceptedAllTxs';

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
