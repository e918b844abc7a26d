import { UsageError } from '../../support/errors';
import { show } from '../../support/text';

/** Refuses what follows a matcher's last parameter, which would otherwise be ignored. */
export function checkNoMore(signature: string, extra: readonly unknown[]): void {
  const given = extra.find((argument) => argument !== undefined);
  if (given !== undefined)
    throw new UsageError(`${signature} takes no more arguments, but it was also given ${show(given)}.`);
}
