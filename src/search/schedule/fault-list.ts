// Users and recordings write a schedule as one list, in which entries of the kind `none` carry its settings.

import type { Effect } from '../../sim/faults/effects';
import { type Fault, isMessageFault, type Schedule } from '../../sim/faults/types';
import type { Case } from '../types';

type SavedSchedule = Schedule & Pick<Case, 'mustEndWithin'>;

/** Takes the settings out of a list. */
export function scheduleIn(list: readonly Fault[]): SavedSchedule {
  const carriers = list.filter((fault) => fault.kind === 'none');
  const together = carriers.findLast((carrier) => carrier.together)?.together;
  const ends = carriers.flatMap(({ until }) => until ?? []);
  return {
    faults: carriers.length === 0 ? list : list.filter(({ kind }) => kind !== 'none'),
    until: ends.length === 0 ? undefined : Math.max(...ends),
    silenced: carriers.flatMap(({ by }) => by ?? []),
    mustEndWithin: list.find((fault) => fault.mustEndWithin !== undefined)?.mustEndWithin,
    ...(together && { together }),
  };
}

/** The sources that no fault's `by` silences already. */
export function stillToSilence({ faults, silenced = [] }: Schedule): string[] {
  return [...new Set(silenced)].filter((source) => !faults.some(({ by }) => by === source));
}

/** The list that gives the same run. With the run's `effects`, it can mostly do without an entry for `until`. */
export function faultListOf(schedule: SavedSchedule, effects?: readonly Effect[]): Fault[] {
  const { faults, until, mustEndWithin, together } = schedule;
  const list = [...faults, ...stillToSilence(schedule).map((by): Fault => ({ kind: 'none', by }))];
  if (mustEndWithin !== undefined) list.push({ kind: 'none', mustEndWithin });
  if (together) list.push({ kind: 'none', together });
  if (until === undefined) return list;
  const last = list.at(-1);
  // A fault for one message lapses at its own `until`.
  const mayLapse = last && isMessageFault(last) && (effects?.some(({ time }) => time > until) ?? true);
  const isFree = last && last.until === undefined && !mayLapse;
  return isFree ? list.with(-1, { ...last, until }) : [...list, { kind: 'none', until }];
}
