import type { MatcherContext } from 'expect';
import { applyChecker, type MatcherResult } from './apply';
import { reaching } from './state-goal';

const name = 'toNeverReachState';

export function toNeverReachState(
  this: MatcherContext,
  received: unknown,
  expected: unknown,
  options?: { within?: number },
): Promise<MatcherResult> {
  return applyChecker({ context: this, name, received, argument: 'expected' }, () => {
    const reaches = reaching(this, name, expected, options);
    return async (trial) => {
      const reached = await reaches(trial);
      return { ...reached, pass: !reached.pass && !reached.isEmpty };
    };
  });
}
