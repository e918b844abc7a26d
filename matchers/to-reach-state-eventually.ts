import type { MatcherContext } from 'expect';
import { applyChecker, type MatcherResult } from './apply';
import { reaching } from './state-goal';

const name = 'toReachStateEventually';

export function toReachStateEventually(
  this: MatcherContext,
  received: unknown,
  expected: unknown,
  options?: { within?: number },
): Promise<MatcherResult> {
  return applyChecker({ context: this, name, received, argument: 'expected' }, () =>
    reaching(this, name, expected, options),
  );
}
