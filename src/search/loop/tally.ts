import type { EventKind } from '../../sim/kernel/events';
import type { Trace } from '../../sim/kernel/trace';
import { describeNeverTrue } from '../../sim/run/properties';
import type { Omission } from '../../sim/run/unchecked';
import { plural } from '../../support/text';
import type { Outcome } from '../types';

const MOST_KEPT = 250_000;

/**
 * Counts distinct digests in bounded memory. Past its limit it keeps only those below a falling
 * threshold, and scales their number up; that estimate is within about 1%.
 */
class DistinctCount {
  readonly #kept = new Set<number>();
  #share = 1;

  add(digest: string): void {
    // 52 bits, as a fraction from 0 to 1.
    const fraction = parseInt(digest.slice(0, 13), 16) / 2 ** 52;
    if (fraction < this.#share) this.#kept.add(fraction);
    if (this.#kept.size <= MOST_KEPT) return;
    this.#share /= 2;
    for (const each of this.#kept) if (each >= this.#share) this.#kept.delete(each);
  }

  get count(): number {
    return this.#kept.size / this.#share;
  }

  get isExact(): boolean {
    return this.#share === 1;
  }
}

/** A route with an id in its path makes a new type for each id. */
const MOST_TYPES = 10_000;
const FAULTS_OF_A_MESSAGE: readonly EventKind[] = ['drop', 'delay', 'duplicate'];

/** What the runs of a search came to, in bounded memory. */
export class Tally {
  runs = 0;
  virtualTime = 0;
  /** The tasks of the longest run. */
  mostSteps = 0;
  readonly distinctRuns = new DistinctCount();
  /** Faults that took effect, by kind. */
  readonly faults = new Map<string, number>();
  /** For each `sometimes`, the runs in which it held. */
  readonly sometimes = new Map<string, number>();
  /** The runs that failed, by `causeOf`. Only a summary needs the title. */
  readonly causes = new Map<string, { readonly title: string; runs: number }>();
  /** The runs that were set aside, by their pattern in `known`. */
  readonly known = new Map<string, number>();
  /** What every run so far has left unchecked. */
  #alwaysUnchecked: Omission[] | undefined;
  /** For each type of message that was sent, whether one was ever lost, late or doubled. */
  readonly messageTypes = new Map<string, boolean>();
  readonly #isForSummary: boolean;
  #emptyRuns = 0;
  #knownRuns = 0;
  #emptiness: string | undefined;

  /** Only a summary needs the distinct runs and the types of messages, which take time to count. */
  constructor(isForSummary = false) {
    this.#isForSummary = isForSummary;
  }

  add({ world, emptiness, failure }: Outcome): void {
    this.runs++;
    const { ifAlways } = world.unchecked;
    // A run that failed didn't get as far as noting what it left unchecked.
    if (!failure)
      this.#alwaysUnchecked = this.#alwaysUnchecked?.filter(({ identity }) => ifAlways.has(identity)) ?? [
        ...ifAlways.values(),
      ];
    this.virtualTime += world.kernel.now;
    this.mostSteps = Math.max(this.mostSteps, world.kernel.steps);
    if (this.#isForSummary) this.#addCoverage(world.kernel.trace);
    for (const [kind, count] of world.injector.effects.counts) increase(this.faults, kind, count);
    for (const [name, held] of world.properties.sometimes) increase(this.sometimes, name, held ? 1 : 0);
    if (emptiness === undefined) return;
    this.#emptyRuns++;
    this.#emptiness = emptiness;
  }

  /** For a run that was added, and whose failure is set aside. */
  noteKnown(pattern: RegExp): void {
    increase(this.known, String(pattern), 1);
    this.#knownRuns++;
  }

  /** For a run that was added, and failed. */
  noteCause(key: string, titleOf: () => string): void {
    const cause = this.causes.get(key);
    if (cause) cause.runs++;
    else if (this.causes.size < MOST_TYPES)
      this.causes.set(key, { title: this.#isForSummary ? titleOf() : '', runs: 1 });
  }

  get faultCount(): number {
    return [...this.faults.values()].reduce((sum, count) => sum + count, 0);
  }

  /** Why a search in which no run failed has still shown nothing, if that is so. */
  get emptiness(): string | undefined {
    if (this.runs === 0) return 'No run was executed, so nothing was checked.';
    if (this.#knownRuns === this.runs)
      return `Every run ended in a known failure (${[...this.known.keys()].join(', ')}), so nothing was checked.`;
    if (this.#emptyRuns + this.#knownRuns === this.runs) return this.#emptiness;
    return (
      describeNeverTrue(this.sometimes, `in ${plural(this.runs, 'run')}`) ??
      this.#alwaysUnchecked?.[0]?.message
    );
  }

  #addCoverage(trace: Trace): void {
    this.distinctRuns.add(trace.digest);
    const types = this.messageTypes;
    for (const { kind, type, messageId } of trace.events()) {
      if (type === undefined || messageId === undefined || types.get(type)) continue;
      if (types.has(type) || types.size < MOST_TYPES) types.set(type, FAULTS_OF_A_MESSAGE.includes(kind));
    }
  }
}

function increase(counts: Map<string, number>, key: string, by: number): void {
  counts.set(key, (counts.get(key) ?? 0) + by);
}
