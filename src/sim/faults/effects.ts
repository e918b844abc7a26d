import type { Fault } from './types';

/** Something that a fault really did, written as a fault that does only that, with names for indices. */
export interface Effect {
  readonly time: number;
  readonly fault: Fault;
}

/** Where a fault reports what it did. */
export type ReportEffect = (fault: Fault) => void;

/** Something that draws random faults from inside a run: a mangler, a strategy or `buggify`. */
export interface RandomSource {
  /** The schedule spells out what this source does, so it must do nothing by itself. */
  readonly isPinned: boolean;
  /** Reports a fault that would, with the source pinned, do just what the source has now done. */
  readonly report: ReportEffect;
}

/** What took effect in a run. */
export class EffectLog {
  /** As a schedule, these give the same run again. Shrinking starts from them. */
  readonly replayable: Effect[] = [];
  /** By kind, with what the test's own code scripted. */
  readonly counts = new Map<string, number>();
  /** The sources of random faults that the run has, pinned or not. */
  readonly sources = new Set<string>();
  readonly #pinned = new Set<string>();
  readonly #clock: { readonly now: number };

  constructor(clock: { readonly now: number }) {
    this.#clock = clock;
  }

  pin(source: string): void {
    this.#pinned.add(source);
  }

  /** `source` must be the same name in every run of a scenario. */
  randomSource(source: string): RandomSource {
    this.sources.add(source);
    return { isPinned: this.#pinned.has(source), report: this.reporter(source) };
  }

  /** For a fault of the schedule, or one that `source` rolled. */
  reporter(source: string | undefined): ReportEffect {
    return (fault) => {
      this.count(fault);
      this.replayable.push({ time: this.#clock.now, fault: source ? { ...fault, by: source } : fault });
    };
  }

  /** For a fault that the test's own code makes in every run. */
  readonly count: ReportEffect = ({ kind }) => {
    this.tally(kind);
  };

  /** For what a filter does, which no fault can spell out. */
  tally(kind: string): void {
    this.counts.set(kind, (this.counts.get(kind) ?? 0) + 1);
  }
}
