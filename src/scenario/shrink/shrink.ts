// Shrinks in steps: drop whole faults; rewrite the rest as just what they did; drop those one by one;
// shorten what is left, and the input; then look for another way to the same failure with fewer faults.

import { countFaults, isChanceFault } from '../../faults/types';
import type { Arbitrary } from '../arbitrary';
import type { GeneratedCase } from '../cases';
import type { Outcome } from '../run-case';
import { type Draws, drawsFor } from '../schedule/draws';
import type { ScheduleLimits } from '../schedule/schedule-limits';
import { guesserFor } from './alternatives';
import { type Attempt, type Changes, type Draft, NO_FRAME, OutOfTime, Trials } from './drafts';
import { earlierVersions, smallerVersions } from './smaller-faults';

export interface Shrunk {
  readonly outcome: Outcome;
  /** False if time ran out first. */
  readonly isComplete: boolean;
}

const RUNS_FOR_INPUT = 5_000;
/** The look for a shorter way is given up after this many runs without one, for each fault beyond the first. */
const PATIENCE = 250;
const MOST_PATIENCE = 2_500;
/** And after this many events in all, so that a scenario with long runs isn't held up for it. */
const EVENTS_FOR_OTHER_WAYS = 8_000_000;
/** How many of the next smaller inputs the other ways are also tried with. */
const SMALLER_INPUTS = 4;

class Shrinker {
  /** The smallest failure so far from which nothing more can be taken. */
  polished: Outcome | undefined;
  readonly #trials: Trials;
  readonly #input: Arbitrary<unknown> | undefined;
  readonly #limits: ScheduleLimits | undefined;
  readonly #draws: Draws;
  readonly #start: Draft;
  #runsForInput = RUNS_FOR_INPUT;

  constructor(trials: Trials, input: Arbitrary<unknown> | undefined, limits: ScheduleLimits | undefined) {
    const { seed, faults, inputValue } = trials.best.case as GeneratedCase;
    this.#trials = trials;
    this.#input = input;
    this.#limits = limits;
    this.#draws = drawsFor(seed, 'shrink');
    this.#start = { faults, frame: NO_FRAME, inputValue, outcome: trials.best };
  }

  async shrink(): Promise<void> {
    // While dice still roll, they fit themselves to a smaller input, which single faults don't.
    const coarse = await this.#shrinkInput(await this.#dropFaults(this.#start));
    let draft = await this.#polish(await this.#dropFaults(await this.#rewrite(coarse)));
    const lastEvent = this.#trials.events + EVENTS_FOR_OTHER_WAYS;
    while (this.polished !== draft.outcome) {
      this.polished = draft.outcome;
      draft = await this.#findShorterWay(coarse, draft, lastEvent);
    }
  }

  /** Delta debugging, until no single fault can go. */
  async #dropFaults(start: Draft): Promise<Draft> {
    let draft = start;
    for (let size = draft.faults.length; size >= 1;) {
      const before = draft;
      // From the end: taking a late fault away leaves all that happens before it in place.
      for (let end = draft.faults.length; end > 0; end -= size) {
        const from = Math.max(0, end - size);
        draft = await this.#firstOf(draft, [{ faults: draft.faults.toSpliced(from, end - from) }]);
      }
      if (size === 1 && draft === before) break;
      size = Math.min(Math.ceil(size / 2), draft.faults.length);
    }
    return draft;
  }

  #rewrite(draft: Draft): Promise<Draft> {
    const { effects, world } = draft.outcome;
    const until = Math.min(world.cluster.faultsEndAt, world.kernel.now);
    const frame = { pinned: [...world.injector.effects.sources], until };
    const faults = effects.map(({ fault }) => fault);
    // A fault's end, or the run's, may have mattered to a deadline.
    const frames = [frame, { ...frame, until: world.cluster.faultsEndAt }];
    return this.#firstOf(
      draft,
      frames.map((each) => ({ faults, frame: each })),
    );
  }

  /** Each of these steps can make room for the others. */
  async #polish(start: Draft): Promise<Draft> {
    let draft = start;
    for (let before: Draft | undefined; draft !== before;) {
      before = draft;
      draft = await this.#advance(await this.#shrinkInput(draft));
      draft = await this.#dropFaults(await this.#shorten(await this.#dropFrame(draft)));
    }
    return draft;
  }

  async #dropFrame(draft: Draft): Promise<Draft> {
    if (draft.frame.until === undefined) return draft;
    return this.#firstOf(draft, [{ frame: { ...draft.frame, until: undefined } }]);
  }

  async #shorten(start: Draft): Promise<Draft> {
    let draft = start;
    for (const [i, fault] of start.faults.entries()) {
      const { faults } = draft;
      draft = await this.#firstOf(
        draft,
        smallerVersions(fault).map((shorter) => ({ faults: faults.with(i, shorter) })),
      );
    }
    return draft;
  }

  /** A fault that comes late needs an input that lasts until then. A user's own times may be late on purpose. */
  async #advance(draft: Draft): Promise<Draft> {
    if (!this.#input || !this.#limits) return draft;
    return this.#firstOf(
      draft,
      earlierVersions(draft.faults).map((faults) => ({ faults })),
    );
  }

  async #shrinkInput(start: Draft): Promise<Draft> {
    let draft = start;
    for (let before: Draft | undefined; draft !== before;) {
      before = draft;
      for (const inputValue of this.#smallerInputs(before)) {
        if (this.#runsForInput-- <= 0) return draft;
        draft = await this.#firstOf(before, [{ inputValue }]);
        if (draft !== before) break;
      }
    }
    return draft;
  }

  *#smallerInputs({ inputValue }: Draft, most = Infinity): Generator<Draft['inputValue']> {
    if (this.#input && inputValue)
      yield* this.#input.shrink(inputValue.value_, inputValue.context).take(most);
  }

  /** A polished draft with fewer faults, or else the same one. */
  async #findShorterWay(coarse: Draft, draft: Draft, lastEvent: number): Promise<Draft> {
    const trials = this.#trials;
    const count = countFaults(draft.faults);
    if (count <= 1) return draft;
    const lastRun = trials.runs + Math.min(PATIENCE * (count - 1), MOST_PATIENCE);
    const smallerInputs = [...this.#smallerInputs(draft, SMALLER_INPUTS)];
    const guess = guesserFor(trials, { coarse, draft, smallerInputs, limits: this.#limits }, this.#draws);
    while (trials.runs < lastRun && trials.events < lastEvent) {
      const found = await guess();
      const other = found && (await this.#dropFaults(await this.#rewrite(found)));
      if (other && countFaults(other.faults) < count && !other.faults.some(isChanceFault))
        return this.#polish(other);
    }
    return draft;
  }

  /** The draft with the first of these changes that keeps its failure, or else as it is. */
  async #firstOf(draft: Draft, candidates: readonly Changes[]): Promise<Draft> {
    for (const changes of candidates) {
      const found = await this.#trials.try(draft, changes);
      if (found) return found;
    }
    return draft;
  }
}

/** The smallest case found that fails as `failed` does. */
export async function shrink(
  failed: Outcome,
  input: Arbitrary<unknown> | undefined,
  limits: ScheduleLimits | undefined,
  attempt: Attempt,
): Promise<Shrunk> {
  const trials = new Trials(failed, attempt, limits?.duration ?? Infinity);
  const shrinker = new Shrinker(trials, input, limits);
  try {
    await shrinker.shrink();
  } catch (error) {
    if (!(error instanceof OutOfTime)) throw error;
  }
  return { outcome: shrinker.polished ?? trials.best, isComplete: shrinker.polished !== undefined };
}
