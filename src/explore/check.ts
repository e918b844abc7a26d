import { url as inspectorUrl } from 'node:inspector';
import { countFaults } from '../faults/types';
import type { Failure } from '../kernel/errors';
import type { CaseOrigin, RecordingInfo } from '../recording/types';
import { currentHarness } from '../simulation/harness';
import { Budget } from './budget';
import type { GeneratedCase } from './cases';
import type { Counterexample, Findings } from './findings';
import { isStillGenerated, originOfCase, PathKeeper } from './input-path';
import { examplesOf, type KnownCase } from './pin';
import { planSearch, type SearchPlan } from './plan';
import { caseOf, FOR_RECORDING } from './recorded';
import { claimReplay, describeReplay } from './replay';
import { describeFailure, describePass } from './report';
import type { Definition, Outcome, RunSettings } from './run';
import { type Property, search } from './search';
import { shrink } from './shrink';
import { signatureOf } from './signature';
import { Slot } from './slot';
import { Tally } from './tally';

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
  /** False if the recording in the slot is still needed, though no run failed. */
  #mayForget = true;

  constructor(
    private readonly definition: Definition,
    private readonly property: Property,
    private readonly plan: SearchPlan,
    private readonly budget: Budget,
    private readonly isExpected: CheckOptions['isExpected'],
  ) {}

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
      return findings;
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
      if (outcome.failure)
        return this.#findingsOf(outcome, unshrunk(outcome, 'example', example.recording?.origin));
    }
    return undefined;
  }

  async #tryLastFailure(): Promise<Findings | undefined> {
    const { definition, isExpected, budget } = this;
    const last = isExpected && this.#slot.lastFailure();
    // A case that the scenario no longer allows would be a false alarm.
    if (!last?.origin || !isStillGenerated(definition, last.origin)) return undefined;
    let given;
    try {
      given = caseOf(definition, last);
    } catch {
      return undefined;
    }
    const outcome = await this.property(given, { ...FOR_RECORDING, realDeadline: budget.runDeadline() });
    const { failure, world } = outcome;
    if (failure?.kind === 'timeout') this.#mayForget = false;
    if (!failure || failure.kind === 'timeout' || failure.kind === 'usage' || isExpected!(failure))
      return undefined;
    const isUnchanged = world.kernel.trace.digest === last.digest;
    if (!isUnchanged) budget.beginShrinking();
    const smallest = isUnchanged ? { outcome } : await this.#minimise(outcome, undefined);
    const faultsBefore = last.origin.faults;
    return this.#findingsOf(outcome, {
      ...unshrunk(outcome, 'lastFailure', last.origin),
      ...smallest,
      faultsBefore,
    });
  }

  async #search(): Promise<Findings> {
    const { definition, plan } = this;
    const { tally, failed, isCutShort, emptiness } = await search(
      definition,
      this.property,
      plan,
      this.budget,
    );
    if (!failed) return { plan, tally, isCutShort, emptiness };
    const input = definition.input && new PathKeeper(definition.input);
    const smallest = await this.#minimise(failed, input);
    const inputPath = input?.pathTo(smallest.outcome.case.input) ?? [];
    const { seed, index } = failed.case as GeneratedCase;
    const origin = originOfCase(definition, { seed, index, inputPath });
    return {
      plan,
      tally,
      isCutShort,
      counterexample: { ...unshrunk(failed, 'search', origin), ...smallest },
    };
  }

  async #minimise(
    failed: Outcome,
    input: PathKeeper | undefined,
  ): Promise<Pick<Counterexample, 'outcome' | 'isFullyShrunk' | 'repeats'>> {
    const { property, budget } = this;
    // What differs from run to run can't be told from what a smaller case changed.
    if (failed.failure!.kind === 'nondeterminism')
      return { outcome: failed, isFullyShrunk: true, repeats: true };
    const { outcome, isComplete } = await shrink(failed, input, async (candidate) => {
      if (budget.hasPassed(budget.shrinkEnd)) return undefined;
      const result = await property(candidate, { realDeadline: budget.shrinkEnd });
      return result.failure?.kind === 'timeout' ? undefined : result;
    });
    const again = await property(outcome.case, { ...FOR_RECORDING, realDeadline: budget.reportEnd });
    const isSame =
      again.failure !== undefined && signatureOf(again.failure) === signatureOf(outcome.failure!);
    const repeats = isSame || again.failure?.kind === 'timeout';
    return { outcome: isSame ? again : outcome, isFullyShrunk: isComplete, repeats };
  }

  /** A case that the user asked for must be run to its end, or the test says why it wasn't. */
  async #runKnown(known: KnownCase, settings: RunSettings): Promise<Outcome> {
    const outcome = await this.property(known.case, { ...FOR_RECORDING, ...settings });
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
  return { outcome, source, origin, faultsBefore, isFullyShrunk: true, repeats: true };
}
