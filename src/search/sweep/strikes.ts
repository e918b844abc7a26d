// Makes the faults of candidates in a run that is under way. After the first fault a run is no longer the one
// that was surveyed, so each later place is told by what happens there.

import type { Injector } from '../../sim/faults/injector';
import { drawsFor } from '../../sim/faults/search/draws';
import type { Fault } from '../../sim/faults/types';
import { endOf, type ScheduleLimits } from '../schedule/schedule-limits';
import { LiveInjector } from '../guided/live-injector';
import { Target } from '../guided/moves';
import { resized } from '../guided/sizes';
import type { RunWatch } from '../guided/watch';
import type { Candidate } from './candidates';

/** A candidate's fault, to be made `times` times: at its step, from its turn at that step on. */
export interface Strike {
  readonly candidate: Candidate;
  readonly times: number;
  /** In ms: the system is left alone for this long after each. Otherwise the step's very next turn is struck. */
  readonly rest?: number;
}

/** Returns the list to which the faults are added. The schedule must keep the run going for all of `limits`. */
export function strike(
  watch: RunWatch,
  injector: Injector,
  strikes: readonly Strike[],
  { limits, seed }: { limits: ScheduleLimits; seed: number },
): readonly Fault[] {
  const draws = drawsFor(seed, 'strikes');
  const live = new LiveInjector(injector, [], limits);
  const open = strikes.map((each) => ({ ...each, turns: 0, from: 0 }));
  watch.listener = (moment) => {
    if (!live.hasRoomAt(moment.time)) return;
    for (const each of open) {
      const { point, move, length } = each.candidate;
      if (moment.step !== point.moment.step || moment.node !== point.moment.node) continue;
      if (++each.turns < point.turn || each.times === 0 || moment.time < each.from) continue;
      const target = new Target(moment, injector.cluster, limits, draws);
      const faults = move.make(target).map((fault) => resized(fault, length, limits.duration - target.at));
      if (!live.inject(faults)) continue;
      each.times--;
      if (each.rest === undefined) continue;
      each.from = Math.max(target.at + (length ?? 0), ...faults.map(endOf)) + each.rest;
      // An outage needs no step to come again: a connection that is idle can be lost time after time.
      const [fault] = faults;
      if (!fault || !('at' in fault) || 'afterFileChange' in fault) continue;
      const period = Math.ceil(each.from) - fault.at;
      for (let at = fault.at + period; each.times > 0; each.times--, at += period)
        live.inject([{ ...fault, at }]);
    }
  };
  return live.added;
}
