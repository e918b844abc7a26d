// Shrinking trusts that a case always runs the same way. State that outlives a run breaks that, so a failure
// is confirmed before it is shrunk and again afterwards.

import type { CaseOrigin } from '../../recording/types';
import { isGenerated } from '../cases';
import { signatureOf } from '../failure-signature';
import { type Counterexample, type FailedOutcome, hasFailed } from '../findings';
import type { FreshInputs } from '../replay/fresh-inputs';
import { originOfCase, PathKeeper, UNSHRUNK } from '../replay/input-path';
import { FOR_RECORDING } from '../replay/recorded';
import type { Definition } from '../run-case';
import { limitsOf } from '../schedule/fault-schedule';
import type { Progress } from '../search/progress';
import type { Budget } from '../time-budget';
import type { DependenceCheck } from '../verdicts/dependence';
import type { Patience } from '../verdicts/patience';
import { shrink } from './shrink';
import type { Attempt } from './trials';

/** Turns the failures of one search into counterexamples that can be reported, within its time. */
export class ConfirmedShrinker {
  constructor(
    private readonly definition: Definition,
    private readonly budget: Budget,
    private readonly inputs: FreshInputs,
    private readonly dependence: DependenceCheck,
    private readonly patience: Patience,
    private readonly progress: Progress,
  ) {}

  /** Looks for signs that runs affect each other, unless that is the failure itself, as for `toBeDeterministic`. */
  async confirm({ failure }: FailedOutcome, end: number): Promise<Counterexample['dependence']> {
    return failure.kind === 'nondeterminism' ? undefined : this.dependence.look(end);
  }

  /** Confirms a failure, and shrinks it. */
  async shrink(found: Counterexample): Promise<Counterexample> {
    const { definition, budget } = this;
    const { case: first, failure } = found.outcome;
    const input = isGenerated(first) ? definition.input && new PathKeeper(definition.input) : undefined;
    const originOf = (path = UNSHRUNK): CaseOrigin | undefined =>
      isGenerated(first) ? originOfCase(definition, first, path) : found.origin;
    const before = await this.confirm(found.outcome, budget.shrinkEnd);
    // What differs from run to run can't be told from what a smaller case changed.
    if (failure.kind === 'nondeterminism' || before?.changesVerdict)
      return { ...found, origin: originOf(), dependence: before };
    const smallest = await this.#minimise(found.outcome, input).finally(() => this.progress.clear());
    // Shrinking makes many runs, which may be what it takes for leftovers to matter.
    const after = smallest.dependence ?? (await this.confirm(found.outcome, budget.reportEnd));
    if (after?.changesVerdict) return { ...found, origin: originOf(), dependence: after };
    const origin = originOf(input?.pathTo(smallest.outcome.case.input));
    return { ...found, ...smallest, origin, dependence: before ?? after };
  }

  async #minimise(
    failed: FailedOutcome,
    input: PathKeeper | undefined,
  ): Promise<Pick<Counterexample, 'outcome' | 'isFullyShrunk' | 'dependence'>> {
    const { definition, budget } = this;
    const { property } = this.inputs;
    const first = failed.case;
    const { start, settings: patience, finalCase } = this.patience.forShrinking(failed);
    let runs = 0;
    const attempt: Attempt = async (candidate) => {
      if (budget.hasPassed(budget.shrinkEnd)) return undefined;
      if (input && isGenerated(first))
        this.inputs.note(candidate, { ...first, ...input.pathTo(candidate.input) });
      const result = await property(candidate, { ...patience, realDeadline: budget.shrinkEnd });
      this.progress.updateShrinking(++runs);
      return result.failure?.kind === 'timeout' ? undefined : result;
    };
    const { outcome, isComplete } = await shrink(
      { ...start, failure: failed.failure },
      input,
      limitsOf(definition.faults),
      attempt,
    );
    const smallest = { ...outcome, case: finalCase(outcome.case) };
    const settings = { ...FOR_RECORDING, realDeadline: budget.reportEnd };
    let again = await property(smallest.case, settings);
    // Shrinking gave its runs less time, so this one may only have been slow.
    if (failed.failure.kind === 'endless' && again.failure?.kind !== 'endless')
      again = await property(finalCase(start.case), settings);
    const same =
      hasFailed(again) && signatureOf(again.failure) === signatureOf(outcome.failure) ? again : undefined;
    const repeats = same !== undefined || again.failure?.kind === 'timeout';
    const dependence = repeats
      ? undefined
      : { changesVerdict: true, evidence: "Run again, its shrunk case didn't fail that way." };
    return { outcome: same ?? smallest, isFullyShrunk: isComplete, dependence };
  }
}
