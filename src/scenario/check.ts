import { url as inspectorUrl } from 'node:inspector';
import { countFaults } from '../faults/types';
import type { Failure } from '../kernel/failure';
import type { CaseOrigin, RecordingInfo } from '../recording/types';
import { currentHarness } from '../simulation/harness';
import { isGenerated } from './cases';
import { signatureOf } from './failure-signature';
import type { Counterexample, Findings } from './findings';
import { Slot } from './replay/failure-store';
import { FreshInputs } from './replay/fresh-inputs';
import { originOfCase, PathKeeper } from './replay/input-path';
import { caseToRetry } from './replay/last-failure';
import { examplesOf, type KnownCase } from './replay/pin';
import { caseOf, FOR_RECORDING } from './replay/recorded';
import { claimReplay, describeReplay } from './replay/replay';
import { describeFailure, describePass } from './report/report';
import type { Definition, Outcome, Property, RunSettings } from './run-case';
import { limitsOf } from './schedule/fault-schedule';
import { planSearch, type SearchPlan } from './search/plan';
import { search } from './search/search';
import { Tally } from './search/tally';
import type { Attempt } from './shrink/trials';
import { shrink } from './shrink/shrink';
import { Budget } from './time-budget';
import { DependenceCheck } from './verdicts/dependence';
import { Patience } from './verdicts/patience';

export interface CheckOptions {
  readonly seed?: number;
  readonly runs?: number;
  /**
   * Given by a matcher, whose failure is the test's: the last one is then tried first, and its recording
   * lasts only while the test is red. It tells the failures that the test hopes for, as under `.not`.
   */
  readonly isExpected?: (failure: Failure) => boolean;
}

/** Searches for a failing case, shrinks it and saves its recording. Throws only on misuse. */
export async function check(
  definition: Definition,
  property: Property,
  options: CheckOptions = {},
): Promise<Findings> {
  const plan = planSearch(definition, options);
  const budget = new Budget(currentHarness(), plan);
  let findings: Findings | undefined;
  try {
    return (findings = await new Inquiry(definition, property, plan, budget, options.isExpected).run());
  } finally {
    budget.close(() => findings?.counterexample && describeFailure(findings, findings.counterexample));
  }
}

/** One search, with what comes before it and after it. */
class Inquiry {
  readonly #harness = currentHarness();
  readonly #slot = new Slot(this.#harness);
  readonly #inputs: FreshInputs;
  readonly #dependence: DependenceCheck;
  readonly #patience: Patience;
  /** False if the recording in the slot is still needed, though no run failed. */
  #mayForget = true;

  constructor(
    private readonly definition: Definition,
    property: Property,
    private readonly plan: SearchPlan,
    private readonly budget: Budget,
    private readonly isExpected: CheckOptions['isExpected'],
  ) {
    this.#inputs = new FreshInputs(definition, property);
    this.#dependence = new DependenceCheck(this.#inputs.property, budget);
    this.#patience = new Patience(definition, budget.allowance);
  }

  async run(): Promise<Findings> {
    const slot = this.#slot;
    const rootDir = this.#harness?.rootDir ?? process.cwd();
    const replay = claimReplay(rootDir, slot.test);
    if (replay) return this.#replay(replay);
    const examples = examplesOf(this.definition, rootDir);
    this.#mayForget = examples.every(({ recording }) => recording?.folder !== slot.folder);
    const findings =
      (await this.#tryExamples(examples)) ?? (await this.#tryLastFailure()) ?? (await this.#search());
    const { counterexample } = findings;
    const forget = (): void => {
      if (this.#mayForget) slot.clear();
    };
    if (!counterexample || this.isExpected?.(counterexample.outcome.failure!)) {
      forget();
      // What earlier runs caused must not pass for the bug that the test hopes for.
      if (!counterexample?.dependence?.changesVerdict) return findings;
      return { ...findings, counterexample: undefined, emptiness: describeFailure(findings, counterexample) };
    }
    const saved = slot.save(counterexample.outcome, counterexample.origin);
    this.#harness?.onEnd((hasPassed) => {
      if (hasPassed && this.isExpected && this.#harness!.isTest) forget();
    });
    return { ...findings, counterexample: { ...counterexample, ...saved } };
  }

  async #replay(recording: RecordingInfo): Promise<Findings> {
    // A breakpoint may hold the run for any time.
    const realDeadline = inspectorUrl() === undefined ? this.budget.reportEnd : Infinity;
    const known = { case: caseOf(this.definition, recording), recording };
    const outcome = await this.#runKnown(known, { echoesConsole: true, realDeadline });
    const findings = { ...this.#findingsOf(outcome), comparison: describeReplay(recording, outcome) };
    if (outcome.failure) {
      const counterexample = { ...unshrunk(outcome, 'replay', undefined), recording: recording.folder };
      return { ...findings, counterexample };
    }
    if (outcome.emptiness === undefined) console.warn(describePass(findings));
    return { ...findings, emptiness: outcome.emptiness };
  }

  async #tryExamples(examples: readonly KnownCase[]): Promise<Findings | undefined> {
    for (const example of examples) {
      const outcome = await this.#runKnown(example, { realDeadline: this.budget.runDeadline() });
      if (!outcome.failure) continue;
      const dependence = await this.#confirm(outcome, this.budget.reportEnd);
      return this.#findingsOf(outcome, {
        ...unshrunk(outcome, 'example', example.recording?.origin),
        dependence,
      });
    }
    return undefined;
  }

  async #tryLastFailure(): Promise<Findings | undefined> {
    const { definition, isExpected, budget } = this;
    const last = isExpected && this.#slot.lastFailure();
    const given = last && caseToRetry(definition, last);
    if (!last?.origin || !given) return undefined;
    this.#inputs.note(given, last.origin);
    const outcome = await this.#patience.watching(this.#dependence.observed)(given, {
      ...FOR_RECORDING,
      realDeadline: budget.runDeadline(),
    });
    const { failure, world } = outcome;
    if (failure?.kind === 'timeout') this.#mayForget = false;
    if (!failure || failure.kind === 'timeout' || failure.kind === 'usage' || isExpected(failure))
      return undefined;
    const found = { ...unshrunk(outcome, 'lastFailure', last.origin), faultsBefore: last.origin.faults };
    if (world.kernel.trace.digest === last.digest)
      return this.#findingsOf(outcome, {
        ...found,
        dependence: await this.#confirm(outcome, budget.reportEnd),
      });
    budget.beginShrinking();
    return this.#findingsOf(outcome, await this.#examine(found));
  }

  async #search(): Promise<Findings> {
    const { definition, plan } = this;
    const { tally, failed, isCutShort, emptiness } = await search(
      definition,
      this.#patience.watching(this.#dependence.observed),
      plan,
      this.budget,
    );
    if (!failed) return { plan, tally, isCutShort, emptiness };
    const counterexample = await this.#examine(unshrunk(failed, 'search', undefined));
    return { plan, tally, isCutShort, counterexample };
  }

  /** The failure of `toBeDeterministic` is itself that runs differ. */
  async #confirm({ failure }: Outcome, end: number): Promise<Counterexample['dependence']> {
    return failure?.kind === 'nondeterminism' ? undefined : this.#dependence.look(end);
  }

  /** Confirms a failure, and shrinks it. */
  async #examine(found: Counterexample): Promise<Counterexample> {
    const { definition, budget } = this;
    const { case: first, failure } = found.outcome;
    const input = isGenerated(first) ? definition.input && new PathKeeper(definition.input) : undefined;
    const originOf = (path: readonly number[] = []): CaseOrigin | undefined =>
      isGenerated(first) ? originOfCase(definition, first, path) : found.origin;
    const before = await this.#confirm(found.outcome, budget.shrinkEnd);
    // What differs from run to run can't be told from what a smaller case changed.
    if (failure!.kind === 'nondeterminism' || before?.changesVerdict)
      return { ...found, origin: originOf(), dependence: before };
    const smallest = await this.#minimise(found.outcome, input);
    // Shrinking makes many runs, which may be what it takes for leftovers to matter.
    const after = smallest.dependence ?? (await this.#confirm(found.outcome, budget.reportEnd));
    if (after?.changesVerdict) return { ...found, origin: originOf(), dependence: after };
    const origin = originOf(input?.pathTo(smallest.outcome.case.input));
    return { ...found, ...smallest, origin, dependence: before ?? after };
  }

  async #minimise(
    failed: Outcome,
    input: PathKeeper | undefined,
  ): Promise<Pick<Counterexample, 'outcome' | 'isFullyShrunk' | 'dependence'>> {
    const { definition, budget } = this;
    const { property } = this.#inputs;
    const first = failed.case;
    const { start, settings: patience, finalCase } = this.#patience.forShrinking(failed);
    const attempt: Attempt = async (candidate) => {
      if (budget.hasPassed(budget.shrinkEnd)) return undefined;
      if (input && isGenerated(first))
        this.#inputs.note(candidate, { ...first, inputPath: input.pathTo(candidate.input) });
      const result = await property(candidate, { ...patience, realDeadline: budget.shrinkEnd });
      return result.failure?.kind === 'timeout' ? undefined : result;
    };
    const { outcome, isComplete } = await shrink(
      { ...start, failure: failed.failure! },
      input,
      limitsOf(definition.faults),
      attempt,
    );
    const smallest = { ...outcome, case: finalCase(outcome.case) };
    const settings = { ...FOR_RECORDING, realDeadline: budget.reportEnd };
    let again = await property(smallest.case, settings);
    // Shrinking gave its runs less time, so this one may only have been slow.
    if (failed.failure!.kind === 'endless' && again.failure?.kind !== 'endless')
      again = await property(finalCase(start.case), settings);
    const isSame =
      again.failure !== undefined && signatureOf(again.failure) === signatureOf(outcome.failure!);
    const repeats = isSame || again.failure?.kind === 'timeout';
    const dependence = repeats
      ? undefined
      : { changesVerdict: true, evidence: "Run again, its shrunk case didn't fail that way." };
    return { outcome: isSame ? again : smallest, isFullyShrunk: isComplete, dependence };
  }

  /** A case that the user asked for must be run to its end, or the test says why it wasn't. */
  async #runKnown(known: KnownCase, settings: RunSettings): Promise<Outcome> {
    this.#inputs.note(known.case, known.recording?.origin);
    const outcome = await this.#dependence.observed(known.case, { ...FOR_RECORDING, ...settings });
    const { failure } = outcome;
    if (failure?.kind === 'usage' || failure?.kind === 'timeout') throw failure.error;
    return outcome;
  }

  #findingsOf(outcome: Outcome, counterexample?: Counterexample): Findings {
    const tally = new Tally();
    tally.add(outcome);
    return { plan: this.plan, tally, isCutShort: false, counterexample };
  }
}

function unshrunk(
  outcome: Outcome,
  source: Counterexample['source'],
  origin: CaseOrigin | undefined,
): Counterexample {
  const faultsBefore = countFaults(outcome.case.faults);
  return { outcome, source, origin, faultsBefore, isFullyShrunk: true };
}
