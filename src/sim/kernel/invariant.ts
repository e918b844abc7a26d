import { UsageError } from '../../support/errors';
import type { Failure } from './failure';

/**
 * Says that one of the simulator's own rules doesn't hold. It ends the run at once, where no node can catch it, and
 * with the kind `usage`, so that a search stops, and neither shrinks it nor reports it as a finding.
 */
export function brokenInvariant(
  what: string,
  run: { readonly seed: number; readonly now: number; fail(failure: Failure): void } | undefined,
): never {
  const when = run ? ` It happened at ${run.now} ms of the run with seed ${run.seed}.` : '';
  const error = new UsageError(
    `Internal error: ${what}.${when} This is a bug in jest-faultline, not in your code. Please report it.`,
  );
  error.name = 'InternalError';
  run?.fail({ kind: 'usage', error });
  throw error;
}
