import { printable } from '../../../support/text';
import { checkDuration, isList, refuse } from '../../../support/validate';
import { optional } from '../fields';
import type { FaultKind } from '../kind';
import type { Placeholder, Rounds } from '../types';

export function checkRounds(what: string, value: unknown): Rounds {
  const expected = 'a list of rounds that name each action once, such as [{ admin: 0 }, { ann: 0, bob: 12 }]';
  const rounds = value as Rounds;
  if (!isList(value) || rounds.some((round) => typeof round !== 'object' || !round || isList(round)))
    refuse(what, expected, value);
  const starts = rounds.flatMap((round) => Object.entries(round));
  if (new Map(starts).size < starts.length) refuse(what, expected, value);
  for (const [, delay] of starts) checkDuration(`Each delay of ${what}`, delay);
  return rounds;
}

/** Nothing happens. */
export const none: FaultKind<Placeholder> = {
  name: 'none',
  fields: { together: optional(checkRounds) },
  describe: ({ by }) => (by === undefined ? 'no fault' : `no fault from ${printable(by)}`),
  arm: () => () => undefined,
};
