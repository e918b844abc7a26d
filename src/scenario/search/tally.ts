import type { EventKind } from '../../kernel/events';
import type { Trace } from '../../kernel/trace';
import { describeNeverTrue } from '../../simulation/properties';
import type { Warning, Warnings } from '../../simulation/warnings';
import { formatNumber, plural } from '../../support/text';
import type { Outcome } from '../run-case';
import { DistinctCount } from './distinct-count';

const MOST_WARNINGS = 10;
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
  /** Whether the runs were strict. A body may say so itself. */
  isStrict = false;
  readonly #warnings = new Map<string, { warning: Warning; runs: number; seed: number }>();
  /** Those that every run so far has had. */
  #constantWarnings: Warning[] = [];
  /** For each type of message that was sent, whether one was ever lost, late or doubled. */
  readonly messageTypes = new Map<string, boolean>();
  readonly #isForSummary: boolean;
  #emptyRuns = 0;
  #emptiness: string | undefined;

  /** Only a summary needs the distinct runs and the types of messages, which take time to count. */
  constructor(isForSummary = false) {
    this.#isForSummary = isForSummary;
  }

  add({ world, emptiness }: Outcome): void {
    this.runs++;
    this.#addWarnings(world.warnings, world.kernel.seed);
    this.virtualTime += world.kernel.now;
    this.mostSteps = Math.max(this.mostSteps, world.kernel.steps);
    if (this.#isForSummary) this.#addCoverage(world.kernel.trace);
    for (const [kind, count] of world.injector.effects.counts) increase(this.faults, kind, count);
    for (const [name, held] of world.properties.sometimes) increase(this.sometimes, name, held ? 1 : 0);
    if (emptiness === undefined) return;
    this.#emptyRuns++;
    this.#emptiness = emptiness;
  }

  get faultCount(): number {
    return [...this.faults.values()].reduce((sum, count) => sum + count, 0);
  }

  /** Why a search in which no run failed has still shown nothing, if that is so. */
  get emptiness(): string | undefined {
    if (this.runs === 0) return 'No run was executed, so nothing was checked.';
    if (this.#emptyRuns === this.runs) return this.#emptiness;
    return describeNeverTrue(this.sometimes, `in ${plural(this.runs, 'run')}`);
  }

  /** Why a pass may be empty. */
  get warnings(): string[] {
    const occasional = [...this.#warnings.values()].map(
      ({ warning, runs, seed }) =>
        `${warning.message}\nSeen in ${formatNumber(runs)} of ${plural(this.runs, 'run')}, first with the seed ${seed}.`,
    );
    return [...occasional, ...this.#constantWarnings.map(({ message }) => message)];
  }

  #addCoverage(trace: Trace): void {
    this.distinctRuns.add(trace.digest);
    const types = this.messageTypes;
    for (const { kind, type, messageId } of trace.events()) {
      if (type === undefined || messageId === undefined || types.get(type)) continue;
      if (types.has(type) || types.size < MOST_TYPES) types.set(type, FAULTS_OF_A_MESSAGE.includes(kind));
    }
  }

  #addWarnings({ isStrict, ofRun, ifAlways }: Warnings, seed: number): void {
    this.isStrict = isStrict;
    this.#constantWarnings =
      this.runs === 1
        ? [...ifAlways.values()]
        : this.#constantWarnings.filter(({ identity }) => ifAlways.has(identity));
    for (const [identity, warning] of ofRun) {
      const seen = this.#warnings.get(identity);
      if (seen) seen.runs++;
      else if (this.#warnings.size < MOST_WARNINGS) this.#warnings.set(identity, { warning, runs: 1, seed });
    }
  }
}

function increase(counts: Map<string, number>, key: string, by: number): void {
  counts.set(key, (counts.get(key) ?? 0) + by);
}
