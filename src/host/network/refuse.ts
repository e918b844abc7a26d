import { UsageError } from '../../kernel/errors';
import type { Scope } from '../../kernel/scope';

/** Fails the run, even if the caller catches the error. */
export function refuse(scope: Scope, what: string, cure: string): never {
  const error = new UsageError(`${what} isn't supported inside a simulation. ${cure}`);
  if (scope.isActive) scope.kernel.fail({ kind: 'unsupported', identity: what, node: scope.node, error });
  throw error;
}
