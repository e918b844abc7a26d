// The moves that have a use in one system, and the timeouts that they are sized to.

import { QUICK_RESTARTS } from '../../sim/faults/kinds/crash';
import type { Draws } from '../../sim/faults/search/draws';
import type { Fault, GeneratedKind } from '../../sim/faults/types';
import { WEIGHTS } from '../../sim/faults/search-weights';
import { type Moment, VIEW } from './moments';
import { type Move, movesFor } from './moves';
import { lengthFor, resized, type Size, sizesOf } from './sizes';
import type { Attack } from './nemesis';
import type { Waits } from './timers';

const NO_WAITS: Waits = { timeouts: [], others: [], work: 0 };
const HIDDEN_BY_TCP: readonly string[] = ['dropMessage', 'duplicateMessage', 'loss', 'duplicate'];

/** One kind of fault in one size, with the moves that make it. */
interface Variant {
  readonly kind: string;
  readonly moves: readonly Move[];
  readonly size: Size;
  readonly weight: number;
}

function variantsOf(moves: readonly Move[]): Variant[] {
  return [...new Set(moves.map(({ kind }) => kind))].flatMap((kind) =>
    sizesOf(kind).map(([size, weight]) => ({
      kind,
      moves: moves.filter((move) => move.kind === kind),
      size,
      weight,
    })),
  );
}

export class Repertoire {
  /** Those of the schedule's kinds. */
  readonly allowed: readonly Move[];
  /** It loses what a recovery has yet to do, which is often in memory only. Unset if the schedule has no crashes. */
  readonly restart: Attack | undefined;
  /** A recovery may do what no run without faults does, such as send a message at all, so these are of all moves. */
  readonly #variants: readonly Variant[];
  readonly #hasDelays: boolean;
  readonly #used = new Set<Move>();
  /** By step: the timers that were pending there in a run without faults. */
  readonly #waits = new Map<number, Waits>();
  /** By situation, kind and size: how often that has struck a recovery. */
  readonly #tries = new Map<string, number>();

  constructor(kinds: readonly GeneratedKind[]) {
    this.allowed = movesFor(kinds);
    this.#variants = variantsOf(this.allowed);
    if (kinds.includes('crash')) this.restart = (target) => target.draws.pick(QUICK_RESTARTS).make(target);
    this.#hasDelays = this.allowed.some(({ kind }) => kind === 'delayMessage');
  }

  /** Those that had something to hit in a run without faults. Until there has been one, all. */
  get moves(): readonly Move[] {
    return this.#used.size > 0 ? [...this.#used] : this.allowed;
  }

  /** TCP sends again what is lost and drops what is doubled, so there those would only repeat the schedule's delays. */
  canShow({ kind }: Fault, { sent }: Moment): boolean {
    return !(this.#hasDelays && sent?.isOverTcp && HIDDEN_BY_TCP.includes(kind));
  }

  /** Takes note of a moment of a run without faults, and of the moves that could be made there. */
  note({ step }: Moment, waits: Waits, moves: readonly Move[]): void {
    if (!this.#waits.has(step) && this.#waits.size < WEIGHTS.coverage.mostSituations)
      this.#waits.set(step, waits);
    for (const move of moves) this.#used.add(move);
  }

  /** That size at one of the system's steps. */
  drawLength(size: Exclude<Size, 'asMade'>, draws: Draws): number {
    return lengthFor(size, this.#drawWaits(draws), draws)!;
  }

  /** A fault that fits a moment of a recovery, and is least like those that its situation has had. `learn` counts it. */
  untriedAt({ situations }: Moment, draws: Draws): { attack: Attack; learn: () => void } {
    const keyOf = ({ kind, size }: Variant): string => `${situations[VIEW.plain]} ${kind} ${size}`;
    const scoreOf = (variant: Variant): number =>
      (variant.weight * (1 + draws.fraction())) / (1 + (this.#tries.get(keyOf(variant)) ?? 0)) ** 2;
    const order = this.#variants
      .map((variant) => ({ variant, score: scoreOf(variant) }))
      .sort((a, b) => b.score - a.score);
    let made: string | undefined;
    return {
      attack: (target, moment) => {
        for (const { variant } of order) {
          const faults = this.#attackWith(variant)(target, moment);
          made = keyOf(variant);
          if (faults.length > 0) return faults;
        }
        return [];
      },
      learn: () => {
        if (this.#tries.size >= WEIGHTS.coverage.mostSituations) this.#tries.clear();
        if (made) this.#tries.set(made, (this.#tries.get(made) ?? 0) + 1);
      },
    };
  }

  /** It takes at most half of the time that is left, so that another fault can follow. */
  #attackWith({ moves, size }: Variant): Attack {
    return (target, moment) => {
      const { draws, limits, at } = target;
      const faults = draws
        .pick(moves)
        .make(target)
        .filter((fault) => this.canShow(fault, moment));
      const length = lengthFor(size, this.#waits.get(moment.step) ?? this.#drawWaits(draws), draws);
      return faults.map((fault) => resized(fault, length, Math.ceil((limits.duration - at) / 2)));
    };
  }

  #drawWaits(draws: Draws): Waits {
    return draws.some([...this.#waits.values()], 1)[0] ?? NO_WAITS;
  }
}
