// Injects faults into one run, at moments of its choice.

import type { Injector } from '../../sim/faults/injector';
import { type Draws, drawsFor } from '../../sim/faults/search/draws';
import type { Fault } from '../../sim/faults/types';
import type { ScheduleLimits } from '../schedule/schedule-limits';
import type { Coverage } from './coverage';
import { LiveInjector } from './live-injector';
import { type Moment, UNSEEN, VIEW, type View } from './moments';
import { Target } from './moves';
import type { RunWatch } from './watch';

/** Turns a moment into faults: none, if it finds nothing to hit. */
export type Attack = (target: Target, moment: Moment) => Fault[];

/** An attack to make: at the event `seq` of a known run, or in a situation of any run. */
export interface PlannedInjection {
  readonly seq?: number;
  /** In the plain view. */
  readonly situation?: number;
  /** How many moments that fit are let pass. */
  readonly skips?: number;
  readonly attack: Attack;
}

/** How the nemesis chooses moments by itself. */
export interface Tactics {
  readonly attacks: readonly Attack[];
  /** About how many situations get a fault. */
  readonly injectionCount: number;
  /** Which view tells situations apart. */
  readonly view: View;
  /** The chance that a situation that was attacked gets the same again when it recurs. */
  readonly persistence?: number;
  /** Each outage or partition lasts until the next begins. */
  readonly chainsFaults?: boolean;
}

export interface Orders {
  /** For its own random choices. */
  readonly seed: number;
  /** The case must keep the run going for all of their `duration`. */
  readonly limits: ScheduleLimits;
  /** The faults that the run has already. */
  readonly scheduled: readonly Fault[];
  /** These come first, in order. */
  readonly planned?: readonly PlannedInjection[];
  /** Without these, only planned injections are made. */
  readonly then?: Tactics & { readonly coverage: Coverage };
}

export class Nemesis {
  readonly #injector: Injector;
  readonly #orders: Orders;
  readonly #draws: Draws;
  readonly #live: LiveInjector;
  /** By situation. */
  readonly #lastAttacks = new Map<number, Attack>();
  #chosen: Attack | undefined;
  #plannedDone = 0;
  #skipped = 0;

  constructor(watch: RunWatch, injector: Injector, orders: Orders) {
    const { seed, limits, scheduled } = orders;
    this.#injector = injector;
    this.#orders = orders;
    this.#draws = drawsFor(seed, 'nemesis');
    this.#live = new LiveInjector(injector, scheduled, limits);
    watch.listener = (moment) => {
      if (this.#live.hasRoomAt(moment.time)) this.#consider(moment);
    };
  }

  get added(): readonly Fault[] {
    return this.#live.added;
  }

  #consider(moment: Moment): void {
    const { planned, then } = this.#orders;
    const next = planned?.[this.#plannedDone];
    if (next) this.#follow(next, moment);
    if (next || !then || moment.situations[then.view] === UNSEEN) return;
    const situation = moment.situations[then.view];
    if (this.#chosen && !this.#draws.chance(moment.interest)) return;
    this.#chosen ??= this.#choose(moment, then);
    const attack = this.#chosen;
    if (!attack) return;
    const hasHit = this.#inject(attack, moment);
    if (hasHit) this.#lastAttacks.set(situation, attack);
    // One that finds nothing to hit may wait for the next moment, which is often the answer to this one.
    if (hasHit || this.#draws.coin()) this.#chosen = undefined;
  }

  #choose(moment: Moment, tactics: NonNullable<Orders['then']>): Attack | undefined {
    const { attacks, injectionCount, view, persistence = 0, coverage } = tactics;
    const draws = this.#draws;
    const share = coverage.shareOf(moment, view);
    const last = this.#lastAttacks.get(moment.situations[view]);
    if (last && draws.chance(persistence)) return last;
    return draws.chance(injectionCount * share) ? draws.pick(attacks) : undefined;
  }

  #follow({ seq = 0, situation, skips = 0, attack }: PlannedInjection, moment: Moment): void {
    if (moment.seq < seq || (situation !== undefined && situation !== moment.situations[VIEW.plain])) return;
    if (this.#skipped++ < skips || !this.#inject(attack, moment)) return;
    this.#plannedDone++;
    this.#skipped = 0;
  }

  #inject(attack: Attack, moment: Moment): boolean {
    const { limits, then } = this.#orders;
    const faults = attack(new Target(moment, this.#injector.cluster, limits, this.#draws), moment);
    return this.#live.inject(faults, then?.chainsFaults);
  }
}
