// Plans the runs that strike several of a survey's points: `series-picker.ts` picks those, and `series.ts` strikes.

import { WEIGHTS } from '../../sim/faults/search-weights';
import { type Draws, drawsFor } from '../../sim/faults/search/draws';
import type { GeneratedCase } from '../cases';
import type { Coverage } from '../guided/coverage';
import type { Attack } from '../guided/nemesis';
import { lengthOfAttempt } from '../guided/sizes';
import { backgroundFaults } from '../guided/styles';
import type { FaultWindow } from '../loop/fault-window';
import type { PlannedRun } from '../loop/methods';
import type { ScheduleLimits } from '../schedule/schedule-limits';
import { type Candidate, faultsOf } from './candidates';
import { Series } from './series';
import { SeriesPicker } from './series-picker';

const weights = WEIGHTS.series;
const { few, many } = WEIGHTS.injections;

export class SeriesPlanner {
  readonly picker: SeriesPicker;
  #planned = 0;

  constructor(
    private readonly maxFaults: number,
    private readonly faultWindow: FaultWindow,
    private readonly coverage: Coverage,
    private readonly draws: Draws,
  ) {
    this.picker = new SeriesPicker(draws);
  }

  /** Each of the choices here suits some bugs and hides others, so every run makes them anew. */
  next(caseFor: (candidate: Candidate) => GeneratedCase): PlannedRun {
    const { coverage, draws } = this;
    // What few faults can show is best found with few, since it then shrinks in few runs.
    const boldness = Math.min(1, ++this.#planned / weights.runsUntilFull);
    const count = Math.min(this.maxFaults, Math.round(few + (many - few) * boldness));
    const followUps = draws.chance(boldness) ? draws.pick(weights.followUps) : 0;
    const { picks, victim } = this.picker.pick(
      Math.ceil(count / (1 + followUps)),
      draws.integer(1, weights.mostVariants),
      draws.chance(weights.oneVictimChance),
    );
    const lead = picks[0]!;
    const limits = this.#limitsFor(picks, followUps);
    const hasBackground = draws.chance(boldness * weights.backgroundChance);
    const scheduled = hasBackground ? backgroundFaults(limits, coverage, draws) : [];
    const [followUp, isSpaced, seed] = [this.#drawFollowUp(lead), draws.coin(), draws.seed()];
    const plan = { candidates: picks, followUps, followUp, isSpaced, victim, scheduled, limits };
    let series: Series | undefined;
    return coverage.plan(
      'series',
      { ...caseFor(lead), faults: scheduled, until: limits.duration },
      {
        begin: (watch, injector) =>
          (series = new Series(watch, injector, plan, coverage, drawsFor(seed, 'series'))).added,
        learn: (outcome) => {
          this.faultWindow.noteCost(outcome);
          for (const learn of series?.lessons ?? []) learn();
          for (const pick of picks) if (series?.waiting.has(pick)) pick.putBack();
        },
      },
    );
  }

  /** Each fault may put off all that follows it. */
  #limitsFor(picks: readonly Candidate[], followUps: number): ScheduleLimits {
    const end = picks.reduce(
      (sum, { length = 0, point }) => sum + length + (1 + followUps) * lengthOfAttempt(point.waits),
      Math.max(...picks.map(({ point }) => point.moment.time)),
    );
    return this.faultWindow.limitsUntil(end, WEIGHTS.faultWindow.usualShare);
  }

  #drawFollowUp(lead: Candidate): Attack | undefined {
    if (this.draws.chance(weights.sameAgainChance)) return (target) => faultsOf(lead, target);
    return this.draws.coin() ? this.coverage.repertoire.restart : undefined;
  }
}
