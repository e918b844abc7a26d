// The faults that are still to be tried, in an order that reaches different situations and kinds first.

import type { Draws } from '../../sim/faults/search/draws';
import type { Fault } from '../../sim/faults/types';
import { getOrMake } from '../../support/maps';
import type { GeneratedCase } from '../cases';
import type { Moment } from '../guided/moments';
import type { Move, Target } from '../guided/moves';
import { lengthFor, resized, type Size } from '../guided/sizes';
import type { Place } from './places';
import type { Point } from './survey';

/** One fault at one point of a run. */
export interface Candidate {
  /** The case that was surveyed, which runs the same way up to any fault. */
  readonly base: GeneratedCase;
  readonly point: Point;
  readonly move: Move;
  readonly fault: Fault;
  readonly length: number | undefined;
}

/** Whether a moment of another run is the candidate's point, or a later one like it. */
export function isDueAt({ point }: Candidate, { node }: Moment, { situation, turn }: Place): boolean {
  return situation === point.situation && turn >= point.turn && node === point.moment.node;
}

/** What the candidate comes to at a moment of another run. */
export function faultsOf({ move, length }: Candidate, target: Target): Fault[] {
  return move.make(target).map((fault) => resized(fault, length, target.limits.duration - target.at));
}

export interface Counter {
  tries: number;
}

/** Gives a function that has one counter for each key. */
export function countersByKey(): (key: string) => Counter {
  const counters = new Map<string, Counter>();
  return (key) => getOrMake(counters, key, () => ({ tries: 0 }));
}

/** Faults with the same name share their turns. */
export function variantName({ kind }: Fault, size: Size, { variant = '' }: Move): string {
  return `${kind} ${size} ${variant}`;
}

interface Entry extends Candidate {
  readonly weight: number;
  /** Shared with the others of its kind and size, of its situation, and of both. */
  readonly ofVariant: Counter;
  readonly ofSituation: Counter;
  readonly ofBoth: Counter;
}

/** The sizes in which to try a fault at a point, each with its weight. */
export type Variants = (kind: string) => readonly [Size, number][];

function scoreOf({ weight, ofVariant, ofSituation, ofBoth }: Entry): number {
  const again = 1 + ofBoth.tries;
  return weight / ((1 + ofVariant.tries) * Math.sqrt(1 + ofSituation.tries) * again * again);
}

export class Candidates {
  readonly #draws: Draws;
  readonly #counter = countersByKey();
  readonly #end: number;
  #entries: Entry[] = [];

  /** Faults that would last beyond `end` are cut short there, and so are the same. */
  constructor(draws: Draws, end: number) {
    this.#end = end;
    this.#draws = draws;
  }

  get size(): number {
    return this.#entries.length;
  }

  add(base: GeneratedCase, points: readonly Point[], variants: Variants): void {
    for (const point of points) {
      const ofSituation = this.#counter(String(point.situation));
      for (const { move, fault } of point.options) {
        const lengths = new Set<number | undefined>();
        for (const [size, sizeWeight] of variants(fault.kind)) {
          const wanted = lengthFor(size, point.waits, this.#draws);
          const length = wanted && Math.min(wanted, this.#end - Math.floor(point.moment.time) - 1);
          if (lengths.has(length)) continue;
          lengths.add(length);
          // Chance decides among equals.
          const weight = sizeWeight * point.moment.interest * (1 + this.#draws.fraction());
          const variant = variantName(fault, size, move);
          const ofVariant = this.#counter(variant);
          const ofBoth = this.#counter(`${variant} ${point.situation}`);
          this.#entries.push({ base, point, move, fault, length, weight, ofVariant, ofSituation, ofBoth });
        }
      }
    }
  }

  /** Takes out the one that is least like those before it. */
  take(fits: (candidate: Candidate) => boolean = () => true): Candidate | undefined {
    let best: Entry | undefined;
    for (const entry of this.#entries)
      if ((!best || scoreOf(entry) > scoreOf(best)) && fits(entry)) best = entry;
    if (!best) return undefined;
    this.#entries.splice(this.#entries.indexOf(best), 1);
    for (const counter of [best.ofVariant, best.ofSituation, best.ofBoth]) counter.tries++;
    return best;
  }

  /** Forgets what is left, but not what was tried. */
  clear(): void {
    this.#entries = [];
  }
}
