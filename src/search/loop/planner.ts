import { WEIGHTS } from '../../sim/faults/search-weights';
import type { ScheduleLimits } from '../schedule/schedule-limits';
import { Coverage } from '../guided/coverage';
import { Guide } from '../guided/guide';
import { FaultWindow } from './fault-window';
import type { CaseSource, Fresh, Offer, PlannedRun } from './methods';
import { Sweep } from '../sweep/sweep';

/** Where actions may overlap, one run in this many has no fault. Many others go back to one seed, and so to one overlap. */
const OVERLAP_EVERY = 3;

/** Chooses the runs of one search: systematic ones from `sweep/`, and random ones from `guided/`. */
export class Planner {
  readonly #faultWindow: FaultWindow;
  readonly #coverage: Coverage;
  readonly #sweep: Sweep;
  readonly #guide: Guide;
  readonly #source: CaseSource;
  /** By method: the runs that its share has earned it, less those that it has had. */
  readonly #due = new Map<Offer['method'], number>();
  #hasOverlaps = false;

  /** The same seed and the same outcomes give the same runs. All keep to `limits`. */
  constructor(source: CaseSource, limits: ScheduleLimits, seed: number) {
    this.#source = source;
    this.#faultWindow = new FaultWindow(limits);
    this.#coverage = new Coverage(limits, seed);
    this.#sweep = new Sweep(limits, this.#faultWindow, this.#coverage, seed);
    this.#guide = new Guide(this.#faultWindow, this.#coverage, seed);
  }

  get hasTriedAllSingles(): boolean {
    return this.#sweep.hasTriedAll;
  }

  /** `seed` is for a fresh case. One that goes back to an earlier run has that run's seed. */
  next(seed: number, index: number, runs = Infinity): PlannedRun {
    const planned = this.#choose(() => this.#source(seed, index), index, runs);
    return {
      ...planned,
      learn: (outcome) => {
        planned.learn(outcome);
        this.#hasOverlaps ||= outcome.world.together.actions.length > 1;
        this.#faultWindow.charge(outcome);
      },
    };
  }

  #choose(fresh: Fresh, index: number, runs: number): PlannedRun {
    // The first run is the one that its seed generates. The second has no faults, which pays only if more follow.
    if (index === 0 || runs <= 2) return this.#coverage.plan('blind', fresh());
    if (this.#hasOverlaps && index % OVERLAP_EVERY === OVERLAP_EVERY - 1)
      return this.#coverage.plan('overlap', { ...fresh(), faults: [] });
    return (
      this.#sweep.survey(fresh) ??
      this.#firstInTurn([...this.#sweep.offers(fresh), ...this.#guide.offers(fresh)])
    );
  }

  /** In turns, since chance would leave some method out of a short search. One that has no plan loses its turn. */
  #firstInTurn(offers: readonly Offer[]): PlannedRun {
    const due = this.#due;
    const shares = this.#sharesOf(offers);
    for (;;) {
      offers.forEach(({ method }, i) => due.set(method, (due.get(method) ?? 0) + shares[i]!));
      const { method, plan } = offers.reduce((a, b) => (due.get(b.method)! > due.get(a.method)! ? b : a));
      due.set(method, due.get(method)! - 1);
      const planned = plan();
      if (planned) return planned;
    }
  }

  /** A method's stake, times how much it turns up in a run beside the others. Once none finds much, only stakes count. */
  #sharesOf(offers: readonly Offer[]): number[] {
    const { stakes, trustedRuns } = WEIGHTS.shares;
    const records = offers.map(({ method }) => ({
      stake: stakes[method],
      ...this.#coverage.recordOf(method),
    }));
    const average = sum(records.map(({ finds }) => finds)) / (sum(records.map(({ runs }) => runs)) + 1);
    const weights = records.map(({ stake, finds, runs }) => {
      const findsInARun = (finds + trustedRuns * average) / (runs + trustedRuns);
      return (stake * (findsInARun + 1)) / (average + 1);
    });
    return weights.map((weight) => weight / sum(weights));
  }
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((a, b) => a + b, 0);
}
