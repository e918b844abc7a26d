// Shrinks in steps: try the last fault that is needed alone; drop whole faults; rewrite the rest as just what they did;
// drop those one by one; try single faults in their place; shorten what is left, and the input; then look further
// for a case with fewer faults.
//
// Every candidate is run through `trials.ts`, which keeps it only if it fails the same way. `alternatives.ts`
// is the last step: it tries new seeds, new searches and the cases of `fault-substitutions.ts`.

import { WEIGHTS } from '../../sim/faults/search-weights';
import { type Draws, drawsFor } from '../../sim/faults/search/draws';
import { isChanceFault } from '../../sim/faults/types';
import type { Arbitrary } from '../arbitrary';
import { isGenerated } from '../cases';
import type { FailedOutcome } from '../findings';
import type { ScheduleLimits } from '../schedule/schedule-limits';
import type { Outcome } from '../types';
import { withFewerActions, withoutAnyFault } from './actions';
import { type Alternatives, alternativesTo, type TryAlternative } from './alternatives';
import { LoneFaults } from './lone-faults';
import { mergedVersions } from './merged-faults';
import {
  type Accepts,
  type Attempt,
  type Changes,
  type FailingCase,
  ShrinkingStopped,
  Trials,
} from './trials';
import { earlierVersions, smallerByField } from './smaller-faults';

export interface Shrunk {
  readonly outcome: FailedOutcome;
  /** False if it was stopped, or its budget ran out, first. */
  readonly isComplete: boolean;
}

class Shrinker {
  /** The smallest failure so far from which nothing more can be taken. */
  minimal: FailedOutcome | undefined;
  readonly #trials: Trials;
  readonly #input: Arbitrary<unknown> | undefined;
  readonly #limits: ScheduleLimits | undefined;
  readonly #draws: Draws;
  readonly #start: FailingCase;
  /** By input: the run without faults, under the failure's seed. Unset if that failed. */
  readonly #calmRuns = new Map<FailingCase['inputValue'], Outcome | undefined>();
  /** What is left for smaller inputs. */
  readonly #forInput = {
    runs: WEIGHTS.shrink.runsForInput as number,
    work: WEIGHTS.shrink.mostWork as number,
  };

  constructor(trials: Trials, input: Arbitrary<unknown> | undefined, limits: ScheduleLimits | undefined) {
    const given = trials.best.case;
    const { seed, faults, until, silenced, together } = given;
    const inputValue = isGenerated(given) ? given.inputValue : undefined;
    this.#trials = trials;
    this.#input = input;
    this.#limits = limits;
    this.#draws = drawsFor(seed, 'shrink');
    this.#start = { faults, until, silenced, together, inputValue, outcome: trials.best };
  }

  async shrink(): Promise<void> {
    const trials = this.#trials;
    const start = await this.#dropUntil(this.#start);
    const fewer = await this.#tryLastAlone(await this.#dropLastFaults(start));
    const needed = await withoutAnyFault(
      trials,
      await withFewerActions(trials, await this.#dropFaults(fewer)),
    );
    // Random faults fit themselves to a smaller input, which the single faults that replace them don't.
    const original = await this.#shrinkInput(await this.#dropUntil(needed));
    const rewritten = await this.#rewriteAndDrop(original);
    // Shortening takes several runs for each fault, so it waits until there are few.
    let current = await this.#reduce(await this.#trySingles(original, rewritten));
    const lastWork = trials.work + WEIGHTS.shrink.mostWork;
    while (this.minimal !== current.outcome) {
      this.minimal = current.outcome;
      current = await this.#findAlternative(original, current, lastWork);
    }
  }

  /** This bisects, since what comes before a fault is the same without it. */
  async #dropLastFaults(start: FailingCase): Promise<FailingCase> {
    let current = start;
    for (let tooFew = 0; tooFew + 1 < current.faults.length;) {
      const count = Math.ceil((tooFew + current.faults.length) / 2);
      const fewer = await this.#trials.firstOf(current, [{ faults: current.faults.slice(0, count) }]);
      if (fewer === current) tooFew = count;
      current = fewer;
    }
    return current;
  }

  /** The last fault that a failure needs is mostly the one to blame. */
  async #tryLastAlone(current: FailingCase): Promise<FailingCase> {
    const [versions = []] = await this.#loneVersionsOf(current);
    return this.#trials.firstOf(current, versions.slice(0, WEIGHTS.shrink.versionsAtOnce));
  }

  /** For each fault, the last one first. A user's own faults stay where they are. */
  async #loneVersionsOf(current: FailingCase): Promise<Changes[][]> {
    const { faults, inputValue, outcome } = current;
    if (!this.#limits || faults.length <= 1) return [];
    const none = { faults: [], until: undefined };
    if (!this.#calmRuns.has(inputValue)) {
      const isFailing = (await this.#trials.firstOf(current, [none])) !== current;
      this.#calmRuns.set(inputValue, isFailing ? undefined : this.#trials.passed);
    }
    const calm = this.#calmRuns.get(inputValue);
    if (!calm) return [[none]];
    const lone = new LoneFaults(outcome, calm);
    return faults
      .slice(-WEIGHTS.alternatives.fewFaults)
      .toReversed()
      .map((fault) => lone.versionsOf(fault).map((version) => ({ ...none, faults: [version] })));
  }

  /** Delta debugging, until no single fault can go. */
  async #dropFaults(start: FailingCase): Promise<FailingCase> {
    let current = start;
    for (let size = current.faults.length; size >= 1;) {
      const before = current;
      // From the end: taking a late fault away leaves all that happens before it in place.
      for (let end = current.faults.length; end > 0; end -= size) {
        const from = Math.max(0, end - size);
        current = await this.#trials.firstOf(current, [
          { faults: current.faults.toSpliced(from, end - from) },
        ]);
      }
      if (size === 1 && current === before) break;
      size = Math.min(Math.ceil(size / 2), current.faults.length);
    }
    return current;
  }

  async #rewriteAndDrop(current: FailingCase): Promise<FailingCase> {
    const { effects, world } = current.outcome;
    const { faultsEndAt } = world.cluster;
    const silenced = [...world.injector.effects.sources];
    const faults = effects.map(({ fault }) => fault);
    // A fault's end, or the run's, may have mattered to a deadline.
    const ends = [undefined, Math.min(faultsEndAt, world.kernel.now), faultsEndAt];
    const candidates = ends.map((until) => ({ faults, until, silenced }));
    return this.#dropFaults(await this.#trials.firstOf(current, candidates));
  }

  /** Each of these steps can make room for the others, but for milder faults alone, which only do so for an input. */
  async #reduce(start: FailingCase): Promise<FailingCase> {
    const simpler = await withFewerActions(this.#trials, await this.#advance(await this.#shrinkInput(start)));
    const milder = await this.#shorten(await this.#dropUntil(simpler));
    const current = await this.#dropFaults(milder);
    const mayGoOn = simpler !== start || current !== milder || (this.#input && current !== start);
    return mayGoOn ? this.#reduce(current) : current;
  }

  async #dropUntil(current: FailingCase): Promise<FailingCase> {
    return current.until === undefined ? current : this.#trials.firstOf(current, [{ until: undefined }]);
  }

  async #shorten(start: FailingCase): Promise<FailingCase> {
    let current = start;
    for (const [i, fault] of start.faults.entries()) {
      for (const field of smallerByField(fault).keys()) {
        const { faults } = current;
        const versions = smallerByField(faults[i]!).get(field) ?? [];
        const candidates = versions.map((version) => ({ faults: faults.with(i, version) }));
        current = await this.#trials.boldestOf(current, candidates);
      }
    }
    return current;
  }

  /** A fault that comes late needs an input that lasts until then. A user's own times may be late on purpose. */
  async #advance(current: FailingCase): Promise<FailingCase> {
    if (!this.#input || !this.#limits) return current;
    return this.#trials.firstOf(
      current,
      earlierVersions(current.faults).map((faults) => ({ faults })),
    );
  }

  async #shrinkInput(start: FailingCase): Promise<FailingCase> {
    let current = start;
    for (let before: FailingCase | undefined; current !== before;) {
      before = current;
      for (const inputValue of this.#smallerInputs(before)) {
        if (this.#forInput.runs-- <= 0 || this.#forInput.work <= 0) return current;
        const { work } = this.#trials;
        current = (await this.#trials.try(before, { inputValue })) ?? before;
        this.#forInput.work -= this.#trials.work - work;
        if (current !== before) break;
      }
    }
    return current;
  }

  *#smallerInputs({ inputValue }: FailingCase, most = Infinity): Generator<FailingCase['inputValue']> {
    if (this.#input && inputValue)
      yield* this.#input.shrink(inputValue.value_, inputValue.context).take(most);
  }

  /** A fully reduced case with fewer faults, or else the same one. */
  async #findAlternative(
    original: FailingCase,
    current: FailingCase,
    lastWork: number,
  ): Promise<FailingCase> {
    const trials = this.#trials;
    const count = current.faults.length;
    if (count <= 1) return current;
    const merged = await trials.firstOf(current, this.#mergesOf(current));
    if (merged !== current) return this.#reduce(merged);
    const { runsForTwoFaults, workForTwoFaults, mostRuns } = WEIGHTS.shrink;
    const share = (count - 1) ** 2;
    const hasRuns = this.#budgetOf(Math.min(runsForTwoFaults * share, mostRuns), workForTwoFaults * share);
    const hasBudget = (): boolean => trials.work < lastWork && hasRuns();
    const other = await this.#withFewerFaults(
      count,
      this.#alternativesTo(original, current).tryAny,
      hasBudget,
    );
    return other ? this.#reduce(other) : current;
  }

  /** Looks for one fault that does the work of all: by turns one of its own aimed anew, a merge, and any other. */
  async #trySingles(original: FailingCase, current: FailingCase): Promise<FailingCase> {
    const count = current.faults.length;
    if (!this.#limits || count <= 1) return current;
    const { trySingle } = this.#alternativesTo(original, current);
    const lists = [...(await this.#loneVersionsOf(current)), this.#mergesOf(current), []];
    let turn = 0;
    const tryNext: TryAlternative = async () => {
      const changes = lists[turn++ % lists.length]!.shift();
      if (!changes) return trySingle();
      const changed = await this.#trials.firstOf(current, [changes]);
      return changed === current ? undefined : changed;
    };
    const hasBudget = this.#budgetOf(WEIGHTS.shrink.singlesBeforeShortening, WEIGHTS.shrink.workForTwoFaults);
    return (await this.#withFewerFaults(count, tryNext, hasBudget)) ?? current;
  }

  /** Tells whether, from now on, there have been fewer runs than this, and less work. */
  #budgetOf(runs: number, work: number): () => boolean {
    const trials = this.#trials;
    const [lastRun, lastWork] = [trials.runs + runs, trials.work + work];
    return () => trials.runs < lastRun && trials.work < lastWork;
  }

  #alternativesTo(original: FailingCase, current: FailingCase): Alternatives {
    const smallerInputs = [...this.#smallerInputs(current, WEIGHTS.alternatives.smallerInputs)];
    return alternativesTo(
      this.#trials,
      { original, current, smallerInputs, limits: this.#limits },
      this.#draws,
    );
  }

  async #withFewerFaults(
    count: number,
    tryAlternative: TryAlternative,
    hasBudget: () => boolean,
  ): Promise<FailingCase | undefined> {
    while (hasBudget()) {
      const found = await tryAlternative();
      const other = found && (await this.#rewriteAndDrop(found));
      if (other && other.faults.length < count && !other.faults.some(isChanceFault)) return other;
    }
    return undefined;
  }

  #mergesOf({ faults, outcome: { effects, world } }: FailingCase): Changes[] {
    if (!this.#limits || faults.length <= 1) return [];
    const versions = mergedVersions(effects, world.cluster, this.#limits);
    return versions.filter(({ length }) => length < faults.length).map((merged) => ({ faults: merged }));
  }
}

/** The smallest case found that fails as `failed` does. */
export async function shrink(
  failed: FailedOutcome,
  input: Arbitrary<unknown> | undefined,
  limits: ScheduleLimits | undefined,
  attempt: Attempt,
  accepts: Accepts,
): Promise<Shrunk> {
  const trials = new Trials(
    failed,
    attempt,
    accepts,
    !limits || limits.isOpenEnded ? Infinity : limits.duration,
  );
  const shrinker = new Shrinker(trials, input, limits);
  try {
    await shrinker.shrink();
  } catch (error) {
    if (!(error instanceof ShrinkingStopped)) throw error;
  }
  return { outcome: shrinker.minimal ?? trials.best, isComplete: shrinker.minimal !== undefined };
}
