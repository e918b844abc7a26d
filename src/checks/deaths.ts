import type { Member } from '../sim/cluster/member';
import { formatDuration, printable } from '../support/text';

/** A line for each node that has died by itself, which a matcher counts though it is down. */
export function describeDeaths(members: readonly Member[]): string {
  return members
    .filter(({ hasDied }) => hasDied)
    .map(({ name, exits }) => {
      const exit = exits.at(-1);
      const last = exit ? ` Its last exit, at ${formatDuration(exit.time)}: ${printable(exit.cause)}.` : '';
      return `\n${printable(name)} is down, and no fault took it down.${last}`;
    })
    .join('');
}
