// Makes the faults of a series in a run that is under way. Most systems get over one fault before the next comes, so
// one run does for several. Each may be followed by others, where and while the system is getting over it.

import type { Injector } from '../../sim/faults/injector';
import { nodesIn } from '../../sim/faults/registry';
import { WEIGHTS } from '../../sim/faults/search-weights';
import type { Draws } from '../../sim/faults/search/draws';
import type { Fault, NodeRef } from '../../sim/faults/types';
import type { Coverage } from '../guided/coverage';
import { LiveInjector } from '../guided/live-injector';
import type { Moment } from '../guided/moments';
import { Target } from '../guided/moves';
import type { Attack } from '../guided/nemesis';
import type { RunWatch } from '../guided/watch';
import { lastsUntil, type ScheduleLimits } from '../schedule/schedule-limits';
import { type Candidate, faultsOf, isDueAt } from './candidates';
import { type Place, Places } from './places';

export interface SeriesPlan {
  readonly candidates: readonly Candidate[];
  /** How many faults follow each of theirs, one after another. */
  readonly followUps: number;
  /** What follows. If unset, whatever its situation has had least. */
  readonly followUp: Attack | undefined;
  /** A candidate lets its turns pass while an earlier fault is in force, which would mostly hide it. */
  readonly isSpaced: boolean;
  /** The node that all faults must name, so that nothing else restarts and heals what they have done. */
  readonly victim: NodeRef | undefined;
  /** The faults that the run has already. */
  readonly scheduled: readonly Fault[];
  /** The case must keep the run going for all of their `duration`. */
  readonly limits: ScheduleLimits;
}

/** Where the next follow-up comes: after so many of the moments that count. */
interface Pursuit {
  readonly counts: (moment: Moment) => boolean;
  readonly followUps: number;
  left: number;
}

export class Series {
  /** The candidates whose fault has yet to be made. */
  readonly waiting: Set<Candidate>;
  /** Each counts a follow-up as tried. Not before the run is over, since a checker may make it twice. */
  readonly lessons: (() => void)[] = [];
  readonly #plan: SeriesPlan;
  readonly #coverage: Coverage;
  readonly #draws: Draws;
  readonly #injector: Injector;
  readonly #live: LiveInjector;
  readonly #pursuits = new Set<Pursuit>();
  #lastFaultEnd = 0;

  constructor(watch: RunWatch, injector: Injector, plan: SeriesPlan, coverage: Coverage, draws: Draws) {
    this.waiting = new Set(plan.candidates);
    this.#plan = plan;
    this.#coverage = coverage;
    this.#draws = draws;
    this.#injector = injector;
    this.#live = new LiveInjector(injector, plan.scheduled, plan.limits);
    const places = new Places();
    watch.listener = (moment, event) => {
      if (!this.#live.hasRoomAt(moment.time)) return;
      this.#strike(moment, places.of(moment, event));
      this.#followUp(moment);
    };
  }

  get added(): readonly Fault[] {
    return this.#live.added;
  }

  #strike(moment: Moment, place: Place): void {
    const { isSpaced, followUps } = this.#plan;
    if (isSpaced && moment.time < this.#lastFaultEnd) return;
    for (const candidate of this.waiting) {
      if (!isDueAt(candidate, moment, place)) continue;
      if (this.#inject(faultsOf(candidate, this.#targetAt(moment)), moment, followUps))
        this.waiting.delete(candidate);
    }
  }

  #followUp(moment: Moment): void {
    for (const pursuit of this.#pursuits) {
      if (!pursuit.counts(moment) || (pursuit.left -= moment.interest) > 0) continue;
      const { followUp } = this.#plan;
      const { attack, learn } = followUp
        ? { attack: followUp, learn: undefined }
        : this.#coverage.repertoire.untriedAt(moment, this.#draws);
      if (!this.#inject(attack(this.#targetAt(moment), moment), moment, pursuit.followUps - 1)) continue;
      if (learn) this.lessons.push(learn);
      this.#pursuits.delete(pursuit);
      return;
    }
  }

  #targetAt(moment: Moment): Target {
    return new Target(moment, this.#injector.cluster, this.#plan.limits, this.#draws);
  }

  #inject(faults: readonly Fault[], moment: Moment, followUps: number): boolean {
    const { victim } = this.#plan;
    if (victim !== undefined && !faults.every((fault) => nodesIn(fault).includes(victim))) return false;
    if (!this.#live.inject(faults)) return false;
    const end = Math.max(...faults.map((fault) => lastsUntil(fault, moment.time)));
    this.#lastFaultEnd = Math.max(this.#lastFaultEnd, end);
    if (followUps > 0) this.#pursuits.add({ followUps, ...this.#drawPursuit(moment, faults, end) });
    return true;
  }

  /**
   * An error path shows as something that no run without faults does, or as the step that was struck coming again.
   * But a node may owe something and show nothing, so other follow-ups simply come to the nodes that were involved.
   */
  #drawPursuit(struck: Moment, faults: readonly Fault[], end: number): Omit<Pursuit, 'followUps'> {
    const draws = this.#draws;
    const from = draws.coin() ? struck.time : end;
    const involved = [struck.node, struck.sent?.to, ...faults.flatMap(nodesIn)];
    const isWanted = draws.coin()
      ? (moment: Moment): boolean => moment.step === struck.step || this.#coverage.isUnusual(moment)
      : (moment: Moment): boolean => involved.includes(moment.node);
    return {
      counts: (moment) => moment.time >= from && isWanted(moment),
      left: WEIGHTS.series.mostMoments ** draws.fraction() - 1,
    };
  }
}
