// Makes the faults of candidates in a run that is under way. After the first fault a run is no longer the one
// that was surveyed, so each later place is told by what happens there.

import type { Injector } from '../../sim/faults/injector';
import { WEIGHTS } from '../../sim/faults/search-weights';
import { drawsFor } from '../../sim/faults/search/draws';
import type { Fault } from '../../sim/faults/types';
import type { ScheduleLimits } from '../schedule/schedule-limits';
import { LiveInjector } from '../guided/live-injector';
import { type Moment, MomentReader } from '../guided/moments';
import { Target } from '../guided/moves';
import type { Vocabulary } from '../guided/vocabulary';
import type { Candidate } from './candidates';
import { resized } from './sizes';

/** A candidate's fault, to be made `times` times running: at its step, from its turn at that step on. */
export interface Strike {
  readonly candidate: Candidate;
  readonly times: number;
}

/** Returns the list to which the faults are added. The schedule must keep the run going for all of `limits`. */
export function strike(
  injector: Injector,
  strikes: readonly Strike[],
  { limits, vocabulary, seed }: { limits: ScheduleLimits; vocabulary: Vocabulary; seed: number },
): readonly Fault[] {
  const { cluster } = injector;
  const draws = drawsFor(seed, 'strikes');
  const live = new LiveInjector(injector, [], limits, limits.duration);
  const reader = new MomentReader(cluster, vocabulary);
  const open = strikes.map((each) => ({ ...each, turns: 0 }));
  const faultsAt = (moment: Moment, { move, length }: Candidate): Fault[] =>
    move
      .make(new Target(moment, cluster, limits, draws))
      .map((fault) => resized(fault, length, limits.duration - Math.floor(moment.time) - 1));
  const stop = cluster.kernel.trace.subscribe((event) => {
    if (live.isFull || event.time >= limits.duration - 1 || event.seq >= WEIGHTS.coverage.eventsWatched) {
      stop();
      return;
    }
    const moment = reader.read(event);
    for (const each of open) {
      const { point } = each.candidate;
      if (moment?.step !== point.moment.step || moment.node !== point.moment.node) continue;
      if (++each.turns < point.turn || each.times === 0) continue;
      if (live.inject(faultsAt(moment, each.candidate), false)) each.times--;
    }
  });
  return live.added;
}
