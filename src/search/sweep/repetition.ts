// Makes one candidate's fault again and again, in a run that is under way.

import type { Injector } from '../../sim/faults/injector';
import type { Draws } from '../../sim/faults/search/draws';
import type { Fault } from '../../sim/faults/types';
import { endOf, type ScheduleLimits } from '../schedule/schedule-limits';
import { LiveInjector } from '../guided/live-injector';
import { Target } from '../guided/moves';
import type { RunWatch } from '../guided/watch';
import { type Candidate, faultsOf, isDueAt } from './candidates';
import { Places } from './places';

/** A candidate's fault, to be made `times` times: at its point, and then whenever that step comes again. */
export interface Repetition {
  readonly candidate: Candidate;
  readonly times: number;
  /** In ms: the system is left alone for this long after each. Otherwise the step's very next turn is struck. */
  readonly rest: number | undefined;
  /** The case must keep the run going for all of their `duration`. */
  readonly limits: ScheduleLimits;
}

/** Returns the list to which the faults are added. */
export function repeat(
  watch: RunWatch,
  injector: Injector,
  { candidate, times, rest, limits }: Repetition,
  draws: Draws,
): readonly Fault[] {
  const live = new LiveInjector(injector, [], limits);
  const places = new Places();
  const { step, node } = candidate.point.moment;
  let [left, from] = [times, 0];
  watch.listener = (moment, event) => {
    const isDue =
      left === times
        ? isDueAt(candidate, moment, places.of(moment, event))
        : left > 0 && moment.time >= from && moment.step === step && moment.node === node;
    if (!isDue || !live.hasRoomAt(moment.time)) return;
    const target = new Target(moment, injector.cluster, limits, draws);
    const faults = faultsOf(candidate, target);
    if (!live.inject(faults)) return;
    left--;
    if (rest === undefined) return;
    from = Math.max(target.at + (candidate.length ?? 0), ...faults.map(endOf)) + rest;
    // An outage needs no step to come again: a connection that is idle can be lost time after time.
    const [fault] = faults;
    if (!fault || !('at' in fault) || 'afterFileChange' in fault) return;
    const period = Math.ceil(from) - fault.at;
    for (let at = fault.at + period; left > 0; left--, at += period) live.inject([{ ...fault, at }]);
  };
  return live.added;
}
