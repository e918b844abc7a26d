// Picks the faults of a series: a few kinds in one size each, at the points that have had those least.

import { nodesIn } from '../../sim/faults/registry';
import type { Draws } from '../../sim/faults/search/draws';
import { peerOf } from '../../sim/faults/search/target';
import type { NodeRef } from '../../sim/faults/types';
import { getOrMake } from '../../support/maps';
import type { GeneratedCase } from '../cases';
import type { Moment } from '../guided/moments';
import { lengthFor, lengthOfAttempt, type Size, sizesOf } from '../guided/sizes';
import { type Candidate, type Counter, countersByKey, variantName } from './candidates';
import type { Point } from './survey';

/** Of a variant: at one point, and in its situation. Then of any variant: in that situation, and on its link. */
type Counters = readonly [Counter, Counter, Counter, Counter];

/** A candidate whose length has yet to be drawn. */
interface Opening extends Omit<Candidate, 'length'> {
  /** A series has one lead, which the other faults leave undisturbed. So its tries are counted apart. */
  readonly counters: Readonly<Record<'lead' | 'other', Counters>>;
}

/** One kind of fault in one size. */
interface Variant extends Counter {
  readonly size: Size;
  readonly weight: number;
  openings: Opening[];
}

export interface Picked extends Candidate {
  /** For one that its run never got to. It still counts for half, or else it might come first for ever. */
  readonly putBack: () => void;
}

/** Links count too, since the one call to another service says as much as the fifty to a database. */
function scoreOf({ moment }: Point, [here, alike, any, link]: Counters): number {
  const tried = (1 + here.tries) * (1 + alike.tries) ** 2 * Math.sqrt(1 + any.tries) * (1 + link.tries);
  return moment.interest ** 2 / tried;
}

function linkOf(moment: Moment): string {
  return [moment.node, peerOf(moment)].sort().join();
}

/** While one action is held up, those that race with it finish. A later fault then finds nothing left to spoil. */
function disturbs({ point, length }: Candidate, lead: Candidate): boolean {
  const gap = lead.point.moment.time - point.moment.time;
  return gap > 0 && gap < (length ?? lengthOfAttempt(point.waits));
}

export class SeriesPicker {
  readonly #draws: Draws;
  readonly #variants = new Map<string, Variant>();
  readonly #counter = countersByKey();

  constructor(draws: Draws) {
    this.#draws = draws;
  }

  get isEmpty(): boolean {
    return this.#usable().length === 0;
  }

  add(base: GeneratedCase, points: readonly Point[]): void {
    for (const point of points)
      for (const { move, fault } of point.options)
        for (const [size, weight] of sizesOf(fault.kind)) {
          const key = variantName(fault, size, move);
          const { openings } = getOrMake(this.#variants, key, () => ({
            size,
            weight,
            tries: 0,
            openings: [],
          }));
          const [lead, other] = [this.#countersOf('lead', key, point), this.#countersOf('other', key, point)];
          openings.push({ base, point, move, fault, counters: { lead, other } });
        }
  }

  /** Forgets the points, but not what was tried. */
  clear(): void {
    for (const variant of this.#variants.values()) variant.openings = [];
  }

  /** Up to `count` faults at different points, the lead first. With `hasOneVictim`, all name one node, given too. */
  pick(count: number, variantCount: number, hasOneVictim: boolean): { picks: Picked[]; victim?: NodeRef } {
    const variants = this.#pickVariants(variantCount);
    const picks: Picked[] = [];
    let victim: NodeRef | undefined;
    for (let i = 0; i < count; i++) {
      const { openings, size } = variants[i % variants.length]!;
      const [lead] = picks;
      const fitting = openings
        .filter(({ point }) => picks.every((pick) => pick.point !== point))
        .filter(({ fault }) => victim === undefined || nodesIn(fault).includes(victim))
        .map((opening) => ({ ...opening, length: lengthFor(size, opening.point.waits, this.#draws) }))
        .filter((candidate) => !lead || !disturbs(candidate, lead));
      const role = lead ? 'other' : 'lead';
      const picked = this.#bestOf(fitting, ({ point, counters }) => scoreOf(point, counters[role]));
      if (!picked) continue;
      if (hasOneVictim) victim ??= this.#draws.some(nodesIn(picked.fault), 1)[0];
      const add = (tries: number): void => picked.counters[role].forEach((each) => (each.tries += tries));
      add(1);
      picks.push({ ...picked, putBack: () => add(-1 / 2) });
    }
    return { picks, victim };
  }

  #pickVariants(count: number): Variant[] {
    const left = new Set(this.#usable());
    return Array.from({ length: Math.min(count, left.size) }, () => {
      const variant = this.#bestOf([...left], ({ weight, tries }) => weight / (1 + tries))!;
      left.delete(variant);
      variant.tries++;
      return variant;
    });
  }

  #usable(): Variant[] {
    return [...this.#variants.values()].filter(({ openings }) => openings.length > 0);
  }

  #countersOf(role: string, variant: string, { situation, moment }: Point): Counters {
    const named = (key: string): Counter => this.#counter(`${role} ${key}`);
    return [{ tries: 0 }, named(`${variant} ${situation}`), named(String(situation)), named(linkOf(moment))];
  }

  /** Chance decides among those that are about equal. */
  #bestOf<T>(items: readonly T[], scoreOf: (item: T) => number): T | undefined {
    let [best, most] = [items[0], 0];
    for (const item of items) {
      const score = scoreOf(item) * (1 + this.#draws.fraction());
      if (score > most) [best, most] = [item, score];
    }
    return best;
  }
}
