// How a run ended for its users.

import { CoreSimulation } from '../../sim/run/simulation';
import { type PlayedAction, rejectingServerError, type Together } from '../../sim/run/together/together';
import { describeRejection } from '../recovery';
import { type Comparer, type Difference, isBranch, leavesOf, type Plain, plainOf } from './values';

/** The field that stands for what the body returns. */
export const RETURNED = '(returned)';
const REJECTED = '(rejected)';

export interface EndedAction {
  readonly name: string;
  readonly call: number;
  readonly value: Plain;
  /** Set if it rejected. */
  readonly rejection?: string;
}

export interface Ending {
  /** In the order in which they seem to have taken effect. */
  readonly actions: readonly EndedAction[];
  readonly returned: Plain;
}

export function endingOf({ actions: played, answers, hasMetFault }: Together, returned: unknown): Ending {
  // With no fault to explain it, a 5xx is a result like any other.
  const actions = played.map(({ result, ...action }) => ({
    ...action,
    result: result && hasMetFault ? rejectingServerError(result) : result,
  }));
  // A body may pass on what `together` gave it. Those results are compared anyway, and only if they resolved.
  const skipped = new Set<unknown>(
    answers.flatMap((answer) => [answer, ...(Object.values(answer) as unknown[])]),
  );
  const lengthOf = ({ startedAt, endedAt = startedAt }: PlayedAction): number => endedAt - startedAt;
  const shortest = Math.min(...actions.map(lengthOf));
  // One that rejected has mostly timed out, long after whatever it did.
  const timeOf = (action: PlayedAction): number =>
    action.startedAt + (action.result?.status === 'fulfilled' ? lengthOf(action) : shortest);
  return {
    actions: actions
      .toSorted((a, b) => timeOf(a) - timeOf(b))
      .map(({ name, call, result }) =>
        result?.status === 'fulfilled'
          ? { name, call, value: plainOf(result.value, name, skipped) }
          : { name, call, value: REJECTED, rejection: describeRejection(result?.reason) },
      ),
    returned: returned instanceof CoreSimulation ? undefined : plainOf(returned, RETURNED, skipped),
  };
}

export function resolvedIn({ actions }: Ending): EndedAction[] {
  return actions.filter(({ rejection }) => rejection === undefined);
}

export function leavesIn(ending: Ending): [field: string, value: Plain][] {
  const results = resolvedIn(ending).flatMap(({ name, value }) => leavesOf(value, name));
  return [...results, ...leavesOf(ending.returned, RETURNED)];
}

export function differencesOf(
  { name, value }: EndedAction,
  { actions }: Ending,
  comparer: Comparer,
): Difference[] {
  const other = actions.find((action) => action.name === name);
  return comparer.differences(value, other ? other.value : REJECTED, name);
}

/** An action that rejected `here` may have any result `there`. */
export function differencesBetween(here: Ending, there: Ending, comparer: Comparer): Difference[] {
  return [
    ...resolvedIn(here).flatMap((action) => differencesOf(action, there, comparer)),
    ...comparer.differences(here.returned, there.returned, RETURNED),
  ];
}

const ID_FIELD = /(^|[._])id$|[a-z](Id|ID)$/;

/** Whether it is an id that is higher than any of the serial runs', as from a counter that a failed try moved on. */
export function isSkippedId({ field, here }: Difference, serial: readonly Ending[]): boolean {
  const numberOf = (value: Plain): number =>
    !isBranch(value) && /^\d+$/.test(String(value)) ? Number(value) : NaN;
  const others = serial.flatMap(leavesIn).filter(([other]) => other === field);
  return (
    ID_FIELD.test(field) && others.length > 0 && others.every(([, value]) => numberOf(value) < numberOf(here))
  );
}
