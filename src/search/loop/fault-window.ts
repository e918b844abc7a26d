// How long faults go on. A schedule's own `duration` settles that. Without one, the search learns how long the
// workload lasts, and what it costs to let a run go on beyond that: idle time is free, but heartbeats are not.

import { WEIGHTS } from '../../sim/faults/search-weights';
import type { Draws } from '../../sim/faults/search/draws';
import { workOf } from '../shrink/work';
import type { Outcome } from '../types';
import type { ScheduleLimits } from '../schedule/schedule-limits';

const weights = WEIGHTS.faultWindow;

/** What one search knows of the time in which its faults may fall. All times are virtual ms since a run began. */
export class FaultWindow {
  readonly #limits: ScheduleLimits;
  /** When the system last did anything of note. */
  #workEnd = 0;
  /** The longest run without faults. */
  #calm = { time: 0, events: 0, work: 0 };
  /** The most events that a millisecond beyond that has cost. */
  #rate: number | undefined;
  /** The events that long runs may still cost. Each run adds a little, so their share of a search is bounded. */
  #credit: number = weights.firstCredit;
  /** What one has cost with no fault in force. */
  #idleRate = 0;
  #maxTime = Infinity;

  constructor(limits: ScheduleLimits) {
    this.#limits = limits;
  }

  /** No fault ends later. */
  get reach(): number {
    return this.#reachFor(1);
  }

  /** The limits of a run whose faults end by `time`, as far as `share` of the events that a run may cost allows. */
  limitsUntil(time: number, share = 1): ScheduleLimits {
    const limits = this.#limits;
    return {
      ...limits,
      duration: Math.max(limits.duration, Math.min(Math.ceil(time), this.#reachFor(share))),
    };
  }

  /** When a run ends that must last until `time`, and goes on for up to `wait` ms more if that is nearly free. */
  idleUntil(time: number, wait: number): number {
    return this.limitsUntil(time + Math.min(wait, weights.idleEvents / this.#idleRate)).duration;
  }

  /**
   * The limits of a run with random faults, which go on for `margin` ms after the work and after `time`. Few go on
   * for longer, since that spreads them thin.
   */
  drawLimits(draws: Draws, margin = 0, time = 0): ScheduleLimits {
    const more = draws.chance(weights.lateChance) ? weights.lateMargin : 0;
    return this.limitsUntil(Math.max(time, this.#workEnd) + margin + more, weights.usualShare);
  }

  /** Whether a run that waited for timers cost too much for every run to do so, as where a queue polls meanwhile. */
  isDear(outcome: Outcome): boolean {
    return workOf(outcome) > this.#calm.work + Math.max(this.#calm.work, weights.leastDearWork);
  }

  /** Whether the next run may go on until `time`. Beyond the workload, that takes credit. */
  affords(time: number): boolean {
    return this.#credit > 0 || time <= Math.max(this.#calm.time, this.#workEnd);
  }

  noteWork(time: number): void {
    this.#workEnd = Math.max(this.#workEnd, time);
  }

  /** Takes note of a run without faults. */
  noteCalm(outcome: Outcome): void {
    const { kernel } = outcome.world;
    const { time, events, work } = this.#calm;
    this.#calm = {
      time: Math.max(time, kernel.now),
      events: Math.max(events, kernel.trace.count),
      work: Math.max(work, workOf(outcome)),
    };
    this.#maxTime = Math.min(this.#maxTime, kernel.limits.maxTime);
  }

  /** Takes note of a run that was kept going, or whose fault lasted `length`. */
  noteCost({ world: { kernel } }: Outcome, length = 0): void {
    const added = Math.max(length, kernel.now - this.#calm.time);
    if (added < weights.shortestSample) return;
    this.#rate = Math.max(this.#rate ?? 0, (kernel.trace.count - this.#calm.events) / added);
  }

  /** Takes note of a run without faults that was kept going. */
  noteIdling(outcome: Outcome): void {
    const { now, trace } = outcome.world.kernel;
    this.#idleRate = Math.max(0, trace.count - this.#calm.events) / Math.max(1, now - this.#calm.time);
    this.noteCost(outcome);
  }

  /** Takes note of any run. */
  charge({ world: { kernel } }: Outcome): void {
    const { time, events } = this.#calm;
    this.#credit += weights.creditPerRun + events * weights.creditShare;
    if (kernel.now > Math.max(time, this.#workEnd) + 2 * this.#limits.duration)
      this.#credit -= Math.max(0, kernel.trace.count - events);
  }

  #reachFor(wanted: number): number {
    const { duration, isOpenEnded } = this.#limits;
    if (!isOpenEnded) return duration;
    const share = this.#credit > 0 ? wanted : 0;
    const budget = share * Math.max(weights.leastEvents, weights.eventsOverCalm * this.#calm.events);
    const affordable =
      this.#rate === undefined ? share * weights.firstSlack : budget / Math.max(this.#rate, Number.EPSILON);
    const slack = Math.min(weights.mostSlack, Math.max(duration, affordable));
    // The other half is left for recovery.
    const reach = Math.min(Math.max(this.#calm.time, this.#workEnd) + slack, this.#maxTime / 2);
    return Math.floor(Math.max(duration, reach));
  }
}
