// Shrinks in four steps: drop whole faults; rewrite the rest as just what they did; drop those one by
// one; then shorten what is left, and the input. A smaller case counts only if it fails the same way.

import type fc from 'fast-check';
import { countFaults, type Fault, isChanceFault } from '../faults/types';
import type { Arbitrary } from './arbitrary';
import { type GeneratedCase, seedOfRun } from './cases';
import type { Case, Outcome } from './run';
import { signatureOf } from './signature';
import { shorterVersions } from './smaller-faults';

/** Runs a case. `undefined` means that time is up. */
export type Attempt = (candidate: Case) => Promise<Outcome | undefined>;

export interface Shrunk {
  readonly outcome: Outcome;
  /** False if time ran out first. */
  readonly isComplete: boolean;
}

/** Few enough faults that looking for another route to the failure isn't worth the runs. */
const SMALL_ENOUGH = 1;
/** Budgets in runs, not in time, so that a seed shrinks to the same case on every machine. */
const RUNS_FOR_OTHER_ROUTES = 400;
const RUNS_FOR_INPUT = 2_000;

class OutOfTime extends Error {}

/** What a rewritten schedule must also say for the run to stay the same. */
interface Frame {
  /** Sources of dice that the schedule stands in for. */
  readonly pinned: readonly string[];
  /** How long the run must go on, now that the faults that kept it going are gone. */
  readonly until: number | undefined;
}

const NO_FRAME: Frame = { pinned: [], until: undefined };

/** A failing case, as the faults being shrunk and the frame around them. */
interface Draft {
  readonly faults: readonly Fault[];
  readonly frame: Frame;
  readonly outcome: Outcome;
}

function framed(faults: readonly Fault[], { pinned, until }: Frame): Fault[] {
  const silent = pinned.filter((source) => !faults.some(({ by }) => by === source));
  const all = [...faults, ...silent.map((by): Fault => ({ kind: 'none', by }))];
  return until === undefined ? all : [...all.slice(0, -1), { ...(all.at(-1) ?? { kind: 'none' }), until }];
}

class Shrinker {
  best: Outcome;
  #runs = 0;
  readonly #attempt: Attempt;
  readonly #signature: string;

  constructor(failed: Outcome, attempt: Attempt) {
    this.best = failed;
    this.#attempt = attempt;
    this.#signature = signatureOf(failed.failure!);
  }

  async shrink(
    input: Arbitrary<unknown> | undefined,
    inputValue: fc.Value<unknown> | undefined,
  ): Promise<void> {
    const coarse = await this.#dropFaults({
      faults: this.best.case.faults,
      frame: NO_FRAME,
      outcome: this.best,
    });
    let draft = await this.#findOtherRoute(coarse, await this.#dropFaults(await this.#rewrite(coarse)));
    if (input && inputValue)
      draft = await this.#dropFaults(await this.#shrinkInput(draft, input, inputValue));
    // Each of these can make room for the others.
    for (let before: Draft | undefined; draft !== before;) {
      before = draft;
      draft = await this.#dropFaults(await this.#shorten(await this.#dropFrame(draft)));
    }
    this.best = draft.outcome;
  }

  /** The draft with these changes, if it still fails the same way. */
  async #try(draft: Draft, changes: Partial<Case & { frame: Frame }>): Promise<Draft | undefined> {
    const { seed, input, faults, frame } = { ...draft.outcome.case, ...draft, ...changes };
    this.#runs++;
    const outcome = await this.#attempt({ seed, input, faults: framed(faults, frame) });
    if (!outcome) throw new OutOfTime();
    if (!outcome.failure || signatureOf(outcome.failure) !== this.#signature) return undefined;
    if (countFaults(outcome.case.faults) <= countFaults(this.best.case.faults)) this.best = outcome;
    return { faults, frame, outcome };
  }

  /** Delta debugging, until no single fault can go. */
  async #dropFaults(start: Draft): Promise<Draft> {
    let draft = start;
    for (let size = draft.faults.length; size >= 1;) {
      const before = draft;
      // From the end: taking a late fault away leaves all that happens before it in place.
      for (let end = draft.faults.length; end > 0; end -= size) {
        const from = Math.max(0, end - size);
        draft = (await this.#try(draft, { faults: draft.faults.toSpliced(from, end - from) })) ?? draft;
      }
      if (size === 1 && draft === before) break;
      size = Math.min(Math.ceil(size / 2), draft.faults.length);
    }
    return draft;
  }

  async #rewrite(draft: Draft): Promise<Draft> {
    const { effects, world } = draft.outcome;
    const until = Math.min(world.cluster.faultsEndAt, world.kernel.now);
    const frame = { pinned: [...world.injector.effects.sources], until };
    return (await this.#try(draft, { faults: effects.map(({ fault }) => fault), frame })) ?? draft;
  }

  /** One run's faults may be an unlucky way to the bug. Thinner dice and other seeds often show a shorter one. */
  async #findOtherRoute(coarse: Draft, shrunk: Draft): Promise<Draft> {
    let draft = shrunk;
    const lastRun = this.#runs + RUNS_FOR_OTHER_ROUTES;
    for (let i = 0; this.#runs < lastRun && draft.faults.length > SMALL_ENOUGH; i++) {
      const thinning = [0.25, 0.5, 1][i % 3]!;
      const faults = coarse.faults.map((fault) =>
        isChanceFault(fault) && fault.kind === 'loss'
          ? { ...fault, probability: fault.probability * thinning }
          : fault,
      );
      const found = await this.#try(coarse, { faults, seed: seedOfRun(coarse.outcome.case.seed, i) });
      const other = found && (await this.#dropFaults(await this.#rewrite(found)));
      if (other && other.faults.length < draft.faults.length) draft = other;
    }
    return draft;
  }

  async #dropFrame(start: Draft): Promise<Draft> {
    let draft = start;
    if (draft.frame.until !== undefined) {
      draft = (await this.#try(draft, { frame: { ...draft.frame, until: undefined } })) ?? draft;
    }
    return draft;
  }

  async #shorten(start: Draft): Promise<Draft> {
    let draft = start;
    for (let i = 0; i < draft.faults.length; i++) {
      for (const shorter of shorterVersions(draft.faults[i]!)) {
        const found = await this.#try(draft, { faults: draft.faults.with(i, shorter) });
        if (!found) continue;
        draft = found;
        break;
      }
    }
    return draft;
  }

  async #shrinkInput(start: Draft, arbitrary: Arbitrary<unknown>, value: fc.Value<unknown>): Promise<Draft> {
    let draft = start;
    const lastRun = this.#runs + RUNS_FOR_INPUT;
    for (let current: fc.Value<unknown> | undefined = value; current;) {
      const candidates: Iterable<fc.Value<unknown>> = arbitrary.shrink(current.value_, current.context);
      current = undefined;
      for (const candidate of candidates) {
        if (this.#runs >= lastRun) return draft;
        const found = await this.#try(draft, { input: candidate.value });
        if (!found) continue;
        [draft, current] = [found, candidate];
        break;
      }
    }
    return draft;
  }
}

/** The smallest case found that fails as `failed` does. */
export async function shrink(
  failed: Outcome,
  input: Arbitrary<unknown> | undefined,
  attempt: Attempt,
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  _search?: { readonly faults: unknown; readonly runs: number },
): Promise<Shrunk> {
  const shrinker = new Shrinker(failed, attempt);
  try {
    await shrinker.shrink(input, (failed.case as GeneratedCase).inputValue);
    return { outcome: shrinker.best, isComplete: true };
  } catch (error) {
    if (!(error instanceof OutOfTime)) throw error;
    return { outcome: shrinker.best, isComplete: false };
  }
}
