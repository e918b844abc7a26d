import { type Draws, drawsFor } from '../../sim/faults/search/draws';
import type { ScheduleLimits } from '../schedule/schedule-limits';
import { Guide } from '../guided/guide';
import { FaultWindow } from './fault-window';
import type { CaseSource, PlannedRun } from './methods';
import { Sweep } from '../sweep/sweep';

/** Where actions may overlap, one run in this many has no fault. Most others go back to one seed, and so to one overlap. */
const OVERLAP_EVERY = 3;

/** Chooses the runs of one search: systematic ones from `sweep/`, and random ones from `guided/`. */
export class Planner {
  readonly #faultWindow: FaultWindow;
  readonly #sweep: Sweep;
  readonly #guide: Guide;
  readonly #draws: Draws;
  readonly #source: CaseSource;
  #hasOverlaps = false;

  /** The same seed and the same outcomes give the same runs. All keep to `limits`. */
  constructor(source: CaseSource, limits: ScheduleLimits, seed: number) {
    this.#source = source;
    this.#faultWindow = new FaultWindow(limits);
    this.#sweep = new Sweep(source, limits, this.#faultWindow, seed);
    this.#guide = new Guide(source, limits, seed);
    this.#draws = drawsFor(seed, 'horizon');
  }

  get hasTriedAllSingles(): boolean {
    return this.#sweep.hasTriedAll;
  }

  /** `seed` is for a fresh case. One that goes back to an earlier run has that run's seed. */
  next(seed: number, index: number, runs: number): PlannedRun {
    if (this.#hasOverlaps && index % OVERLAP_EVERY === OVERLAP_EVERY - 1)
      return {
        method: 'overlap',
        case: { ...this.#source(seed, index), faults: [] },
        learn: () => undefined,
      };
    // The first run is the one that its seed generates. The second has no faults, which pays only if more follow.
    const systematic = index === 0 || runs <= 2 ? undefined : this.#sweep.next(seed, index);
    const planned = systematic ?? this.#guide.next(seed, index, this.#faultWindow.drawLimits(this.#draws));
    return {
      ...planned,
      learn: (outcome) => {
        planned.learn(outcome);
        this.#hasOverlaps ||= outcome.world.together.actions.length > 1;
        this.#faultWindow.charge(outcome);
      },
    };
  }
}
