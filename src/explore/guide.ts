// Deep bugs need several faults, each at the right moment, and blind schedules rarely line those up.
// So a search remembers one way into each situation that it has seen, and spends part of its runs going
// back to the rare ones to add a fault there. What that leads to is remembered in turn.

import { RandomStream } from '../kernel/random';
import { branchAt, kindsToTry, type Trunk, trunkOf } from './branch';
import { generateCase, type GeneratedCase } from './cases';
import { Draws } from './draws';
import { limitsOf } from './fault-schedule';
import { type Moment, situationsIn, VIEWS } from './moments';
import type { Definition, Outcome } from './run';
import type { GeneratedKind, ScheduleLimits } from './schedule-limits';

const X = (name: string, fallback: number): number => Number(process.env[name] ?? fallback);
/** Past this many, all are forgotten, which bounds memory and gives a long search fresh starts. */
const MOST_SITUATIONS = 10_000;
const TRIES_TO_BRANCH = 8;
const [SHARE, POW, TIE, UP] = [X('SHARE', 0.6), X('POW', 1), X('TIE', 0.3), X('UP', 0.03)];

interface Situation {
  trunk: Trunk;
  moment: Moment;
  /** How many of the trunk's faults it takes to get there. */
  cost: number;
  /** The runs that got there, or were sent there. */
  visits: number;
  /** Kinds of fault are dealt like cards, so that each gets its turn. */
  untried: GeneratedKind[];
}

/** The situations that runs got into, each with a way back to it. */
export class Atlas {
  readonly #limits: ScheduleLimits;
  readonly #draws: Draws;
  readonly #views = Array.from({ length: VIEWS }, () => new Map<number, Situation>());

  constructor(limits: ScheduleLimits, draws: Draws) {
    this.#limits = limits;
    this.#draws = draws;
  }

  learn(outcome: Outcome): void {
    const draws = this.#draws;
    const { duration, maxFaults } = this.#limits;
    const trunk = trunkOf(outcome);
    const names = [...trunk.servers, ...trunk.clients];
    const sightings = situationsIn(outcome.world.kernel.trace.events(), names, duration - 1, draws);
    for (const [key, { view, moment }] of sightings) {
      const situations = this.#views[view]!;
      const cost = trunk.faults.reduce((sum, { time }) => sum + (time <= moment.time ? 1 : 0), 0);
      const known = situations.get(key);
      if (known) known.visits++;
      if (cost >= maxFaults) continue;
      if (!known) {
        if (situations.size >= MOST_SITUATIONS) situations.clear();
        situations.set(key, { trunk, moment, cost, visits: 1, untried: [] });
      } else if (cost < known.cost || draws.chance(cost === known.cost ? TIE : UP)) {
        // Short ways are best, but two that look alike may differ in what the trace doesn't show.
        Object.assign(known, { trunk, moment, cost });
      }
    }
  }

  /** A case that goes back to some situation and adds a fault. None if there is nowhere to go. */
  branch(): GeneratedCase | undefined {
    const draws = this.#draws;
    for (let i = 0; i < TRIES_TO_BRANCH; i++) {
      const situation = this.#pickRare(draws.pick(this.#views));
      if (!situation) continue;
      const { trunk, moment } = situation;
      situation.visits++;
      if (situation.untried.length === 0)
        situation.untried = draws.some(kindsToTry(this.#limits, trunk), Infinity);
      const kind = situation.untried.pop();
      const faults = kind && branchAt(trunk, moment, kind, this.#limits, draws);
      if (faults) return { ...trunk.case, faults };
    }
    return undefined;
  }

  #pickRare(situations: ReadonlyMap<number, Situation>): Situation | undefined {
    let total = 0;
    for (const { visits } of situations.values()) total += visits ** -POW;
    let left = total * this.#draws.fraction();
    for (const situation of situations.values())
      if ((left -= situation.visits ** -POW) <= 0) return situation;
    return undefined;
  }
}

export function drawsFor(seed: number, purpose: string): Draws {
  const random = new RandomStream(seed, purpose);
  return new Draws((min, max) => random.integer(min, max));
}

/** Chooses the cases of one search. The same seed and the same outcomes give the same cases. */
export class Guide {
  readonly #definition: Definition;
  readonly #draws: Draws;
  /** Only a `faultSchedule` says which other schedules would be fair. */
  readonly #atlas: Atlas | undefined;

  constructor(definition: Definition, seed: number) {
    const limits = limitsOf(definition.faults);
    this.#definition = definition;
    this.#draws = drawsFor(seed, 'guide');
    this.#atlas = limits && new Atlas(limits, this.#draws);
  }

  /** `seed` is for a fresh case. One that goes back to an earlier run has that run's seed. */
  caseAt(seed: number, index: number): GeneratedCase {
    const branch = this.#draws.chance(SHARE) ? this.#atlas?.branch() : undefined;
    return branch ?? generateCase(this.#definition, seed, index);
  }

  /** Takes note of a run that passed. */
  learn(outcome: Outcome): void {
    this.#atlas?.learn(outcome);
  }
}
