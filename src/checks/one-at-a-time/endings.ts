// How a run ended for its users, and the serial orders that might end the same way.

import { CoreSimulation } from '../../sim/run/simulation';
import type { Together } from '../../sim/run/together/together';
import { describeRejection } from '../recovery';
import { type Comparer, type Difference, leavesOf, type Plain, plainOf } from './values';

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
  /** In the order in which they settled. */
  readonly actions: readonly EndedAction[];
  readonly returned: Plain;
}

export function endingOf({ actions, answers }: Together, returned: unknown): Ending {
  // A body may pass on what `together` gave it. Those results are compared anyway, and only if they resolved.
  const skipped = new Set<unknown>(
    answers.flatMap((answer) => [answer, ...(Object.values(answer) as unknown[])]),
  );
  return {
    actions: actions
      .toSorted((a, b) => (a.endedAt ?? 0) - (b.endedAt ?? 0))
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

function differencesOf({ name, value }: EndedAction, { actions }: Ending, comparer: Comparer): Difference[] {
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

/** The shortest start of a serial run in which a result already differs from `here`. No order that starts so fits. */
export function wrongStartOf(here: Ending, serial: Ending, comparer: Comparer): string[] | undefined {
  const wrong = resolvedIn(here).filter((action) => differencesOf(action, serial, comparer).length > 0);
  const names = serial.actions.map(({ name }) => name);
  const index = names.findIndex((name) => wrong.some((action) => action.name === name));
  return index < 0 ? undefined : names.slice(0, index + 1);
}

/** Each order of the actions, with or without each that rejected. The nearer to how they settled, the sooner. */
export function ordersFor({ actions }: Ending): string[][] {
  const orders: { names: string[]; distance: number }[] = [];
  const extend = (order: EndedAction[], rest: readonly EndedAction[], distance: number): void => {
    if (rest.every(({ rejection }) => rejection !== undefined))
      orders.push({ names: order.map(({ name }) => name), distance });
    for (const action of rest) {
      if (action.call < (order.at(-1)?.call ?? 0)) continue;
      const overtaken = order.filter((other) => actions.indexOf(other) > actions.indexOf(action)).length;
      // Most that reject have done nothing.
      const cost = overtaken + (action.rejection === undefined ? 0 : 0.5);
      extend([...order, action], rest.toSpliced(rest.indexOf(action), 1), distance + cost);
    }
  };
  extend([], actions, 0);
  return orders.sort((a, b) => a.distance - b.distance).map(({ names }) => names);
}
