// Shrinking trusts that a case always runs the same way. State that outlives a run breaks that, so a failure
// is confirmed before it is shrunk and again afterwards.

import type { CaseOrigin } from '../../report/recording/types';
import type { Fault } from '../../sim/faults/types';
import { isGenerated } from '../cases';
import { causeOf, knownAs } from '../causes';
import { signatureOf } from '../failure-signature';
import { type Counterexample, type Dependence, type FailedOutcome, hasFailed } from '../findings';
import type { FreshInputs } from '../replay/fresh-inputs';
import { originOfCase, PathKeeper, UNSHRUNK } from '../replay/input-path';
import { FOR_RECORDING } from '../replay/recorded';
import type { Definition } from '../types';
import { limitsOf } from '../schedule/fault-schedule';
import type { Progress } from '../loop/progress';
import type { SearchSession } from '../loop/session';
import { describeUnshrunk } from '../messages/report';
import type { DependenceCheck } from '../verdicts/dependence';
import { shrink } from './shrink';
import type { Accepts, Attempt } from './trials';

function strongerOf(first: Dependence | undefined, second: Dependence | undefined): Dependence | undefined {
  return second?.changesVerdict ? second : (first ?? second);
}

/** Turns the failures of one search into counterexamples that can be reported. */
export class ConfirmedShrinker {
  constructor(
    private readonly definition: Definition,
    private readonly session: SearchSession,
    private readonly inputs: FreshInputs,
    private readonly dependence: DependenceCheck,
    private readonly progress: Progress,
    /** Where each cause is reported, one must not turn into another. */
    private readonly keepsCause: boolean,
  ) {}

  /** Looks for signs that runs affect each other, unless that is the failure itself, as for `toBeDeterministic`. */
  async confirm(failed: FailedOutcome): Promise<Counterexample['dependence']> {
    if (failed.failure.kind === 'nondeterminism') return undefined;
    const own = await this.dependence.repeatFailure();
    return own?.changesVerdict ? own : strongerOf(own, await this.dependence.repeatPassesLike(failed));
  }

  /** Confirms a failure, and shrinks it. One that `isNews` is shown meanwhile, if that takes a while. */
  async shrink(found: Counterexample, isNews = false): Promise<Counterexample> {
    const { definition, dependence } = this;
    const { case: first, failure } = found.outcome;
    const input = isGenerated(first) ? definition.input && new PathKeeper(definition.input) : undefined;
    const originOf = (path = UNSHRUNK): CaseOrigin | undefined =>
      isGenerated(first) ? originOfCase(definition, first, path) : found.origin;
    // Each run that never yields takes the watchdog's whole wait. And what differs from run to run can't be told
    // from what a smaller case changed.
    if (failure.kind === 'hang' || failure.kind === 'nondeterminism') return { ...found, origin: originOf() };
    this.progress.beginShrinking(isNews ? () => describeUnshrunk(found.outcome) : undefined);
    const before = await dependence.repeatFailure();
    if (before?.changesVerdict) return { ...found, origin: originOf(), dependence: before };
    const smallest = await this.#minimise(found.outcome, input).finally(() => this.progress.clear());
    // Shrinking makes many runs, which may be what it takes for leftovers to matter.
    const after = smallest.dependence ?? (await dependence.repeatPassesLike(smallest.outcome));
    if (after?.changesVerdict) return { ...found, origin: originOf(), dependence: after };
    const origin = originOf(input?.pathTo(smallest.outcome.case.input));
    const isInterrupted = this.session.isStopped && !smallest.isFullyShrunk;
    const marked = origin && isInterrupted ? { ...origin, isInterrupted } : origin;
    return { ...found, ...smallest, origin: marked, dependence: before ?? after };
  }

  async #minimise(
    failed: FailedOutcome,
    input: PathKeeper | undefined,
    isHasty = failed.failure.kind === 'endless',
  ): Promise<Pick<Counterexample, 'outcome' | 'isFullyShrunk' | 'dependence'>> {
    const { definition, session } = this;
    const { property } = this.inputs;
    const first = failed.case;
    let runs = 0;
    const attempt: Attempt = async (candidate) => {
      if (session.isStopped) return undefined;
      if (input && isGenerated(first))
        this.inputs.note(candidate, { ...first, ...input.pathTo(candidate.input) });
      const result = await property(candidate, { isHasty });
      this.progress.updateShrinking(++runs);
      return result.failure?.kind === 'timeout' || result.failure?.kind === 'hang' ? undefined : result;
    };
    const limits = limitsOf(definition.faults);
    const isLeftOut = (fault: Fault): boolean =>
      fault.kind === 'crash' && fault.how !== undefined && limits?.crashes?.includes(fault.how) === false;
    const accepts: Accepts = (smaller) =>
      !smaller.case.faults.some(isLeftOut) &&
      knownAs(definition, smaller.failure) === knownAs(definition, failed.failure) &&
      (!this.keepsCause || causeOf(smaller) === causeOf(failed));
    const { outcome, isComplete } = await shrink(failed, input, limits, attempt, accepts);
    const again = await property(outcome.case, FOR_RECORDING);
    // The smaller case may only have been slow to recover.
    if (isHasty && again.failure?.kind !== 'endless') return this.#minimise(failed, input, false);
    const same =
      hasFailed(again) && signatureOf(again.failure) === signatureOf(outcome.failure) ? again : undefined;
    const repeats = same !== undefined || again.failure?.kind === 'timeout';
    const dependence = repeats
      ? undefined
      : { changesVerdict: true, evidence: "Run again, its shrunk case didn't fail that way." };
    return { outcome: same ?? outcome, isFullyShrunk: isComplete, dependence };
  }
}
