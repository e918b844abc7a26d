// The random part of the search. Blind schedules rarely hit the few milliseconds in which a bug shows, let alone
// several in a row. So the `Guide` plans runs in which a `Nemesis` injects faults at eventful moments, under a new
// seed or after going back to a rare situation of an earlier run.
//
// In each run, `moments.ts` reads the trace as moments and sorts them into situations. The nemesis picks some,
// in the way that a style from `styles.ts` says, and makes a move there: it turns the moment into faults, which
// `live-injector.ts` adds to the run. Afterwards `coverage.ts` counts the situations, to steer the next runs.

import { WEIGHTS } from '../../sim/faults/search-weights';
import { type Draws, drawsFor } from '../../sim/faults/search/draws';
import type { Fault } from '../../sim/faults/types';
import type { GeneratedCase } from '../cases';
import { endOf, isOutage, ScheduleDraft, type ScheduleLimits } from '../schedule/schedule-limits';
import { generateFaults } from '../schedule/blind-faults';
import type { FaultWindow } from '../loop/fault-window';
import type { Fresh, Method, Offer, PlannedRun } from '../loop/methods';
import type { Coverage } from './coverage';
import { Nemesis, type Orders } from './nemesis';
import { backgroundFaults, type StyleName, STYLES } from './styles';

/** Chooses the random cases of one search. The same seed and the same outcomes give the same cases. */
export class Guide {
  readonly #faultWindow: FaultWindow;
  readonly #coverage: Coverage;
  readonly #draws: Draws;

  constructor(faultWindow: FaultWindow, coverage: Coverage, seed: number) {
    this.#faultWindow = faultWindow;
    this.#coverage = coverage;
    this.#draws = drawsFor(seed, 'guide');
  }

  /** The methods that have a use in this system. */
  offers(fresh: Fresh): Offer[] {
    const styles = (Object.keys(STYLES) as StyleName[]).filter((name) =>
      this.#coverage.hasSeen(STYLES[name].view),
    );
    return [
      ...styles.map((method) => ({ method, plan: () => this.#inStyle(method, fresh()) })),
      { method: 'branch', plan: () => this.#branch() },
      { method: 'blind', plan: () => this.#blind(fresh()) },
    ];
  }

  /** Faults at random times, which reach what no move does. */
  #blind(given: GeneratedCase): PlannedRun {
    const faults = generateFaults(this.#faultWindow.drawLimits(this.#draws), this.#draws);
    return this.#coverage.plan('blind', { ...given, faults });
  }

  #inStyle(name: StyleName, given: GeneratedCase): PlannedRun {
    const [draws, coverage] = [this.#draws, this.#coverage];
    const { view, background, plan } = STYLES[name];
    const limits = this.#faultWindow.drawLimits(draws);
    const faults = backgroundFaults(limits, coverage, draws, background);
    const tactics = plan(coverage.repertoire, draws);
    // More would only use the limit up on the run's first moments.
    const injectionCount = Math.min(tactics.injectionCount, limits.maxFaults);
    const then = { view, ...tactics, injectionCount, coverage };
    return this.#withNemesis(name, { ...given, faults }, { limits, then });
  }

  /** Repeats a run up to a rare situation, and strikes there. Recovery is tested only if the faults in force end. */
  #branch(): PlannedRun | undefined {
    const point = this.#coverage.pickBranchPoint();
    if (!point) return undefined;
    const { run, moment } = point;
    const at = Math.floor(moment.time) + 1;
    const earlier = run.faults.filter(({ time }) => time <= moment.time).map(({ fault }) => fault);
    // There must be time for some attempts in a row.
    const attempt = this.#coverage.repertoire.drawLength('afterRetry', this.#draws);
    const wanted = this.#faultWindow.drawLimits(this.#draws, WEIGHTS.injections.few * attempt, at);
    if (wanted.duration <= at + 1) return undefined;
    const limits = { ...wanted, duration: Math.max(wanted.duration, ...earlier.map(endOf)) };
    const draft = new ScheduleDraft(limits);
    const endsNow = this.#draws.coin();
    const faults = earlier
      .map((fault) => (endsNow ? endingAt(at, fault, limits) : fault))
      .filter((fault) => draft.add(fault));
    const { attack, learn } = this.#coverage.repertoire.untriedAt(moment, this.#draws);
    const planned = [{ seq: moment.seq, attack }];
    return this.#withNemesis('branch', { ...run.case, faults }, { limits, planned }, learn);
  }

  #withNemesis(
    method: Method,
    given: GeneratedCase,
    orders: Omit<Orders, 'seed' | 'scheduled'>,
    learn?: () => void,
  ): PlannedRun {
    const all = { ...orders, seed: this.#draws.seed(), scheduled: given.faults };
    return this.#coverage.plan(
      method,
      { ...given, until: orders.limits.duration },
      {
        begin: (watch, injector) => new Nemesis(watch, injector, all).added,
        learn: (outcome) => {
          this.#faultWindow.noteCost(outcome);
          learn?.();
        },
        firstSeq: orders.planned?.[0]?.seq,
      },
    );
  }
}

/** A fault that is in force at `at`, made to end there. */
function endingAt(at: number, fault: Fault, limits: ScheduleLimits): Fault {
  if (!('at' in fault && 'duration' in fault) || endOf(fault) < at) return fault;
  // A node comes back just before the next one goes, so that both fit within `maxDown`.
  const end = isOutage(fault) && limits.maxDown < limits.maxFaults ? at - 1 : at + 1;
  return end > fault.at ? { ...fault, duration: end - fault.at } : fault;
}
