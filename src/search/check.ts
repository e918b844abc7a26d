// Where the check of a scenario starts. It takes the first of these that applies or fails: the recording that
// FAULTLINE_REPLAY names, the scenario's examples, the test's last failure (all in `replay/`), and a search
// (`loop/`). A new failure is shrunk (`shrink/`) and saved. The result is `Findings`, which `messages/` words.

import { awaitStartUp } from '../node/real-work/start-up';
import type { Failure } from '../sim/kernel/failure';
import type { CaseOrigin, RecordingInfo } from '../report/recording/types';
import { currentHarness } from '../sim/run/harness';
import { type Counterexample, type FailedOutcome, type Findings, hasFailed } from './findings';
import { FailureStore } from './replay/failure-store';
import { FreshInputs } from './replay/fresh-inputs';
import { caseToRetry } from './replay/last-failure';
import { PassingSample } from './replay/passing-sample';
import { examplesOf, type KnownCase } from './replay/pin';
import { caseOf, caseToShrinkAgain, FOR_RECORDING } from './replay/recorded';
import { claimReplay, describeReplay } from './replay/replay';
import { contrastWithoutFaults } from './messages/contrast';
import { type Mask, maskError, maskOfText } from './messages/masked';
import { describeFailure, describePass } from './messages/report';
import type { Case, Definition, Outcome, Property, RunSettings } from './types';
import { planSearch, type SearchPlan } from './loop/plan';
import { Progress } from './loop/progress';
import { search } from './loop/search';
import { SearchSession } from './loop/session';
import { Tally } from './loop/tally';
import { recordsPasses } from './settings';
import { ConfirmedShrinker } from './shrink/confirmed-shrinker';
import { DependenceCheck } from './verdicts/dependence';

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
  const session = new SearchSession(currentHarness(), plan);
  const maskFor = (text: string): Mask => maskOfText(text, definition.keepCredentials);
  let findings: Findings | undefined;
  try {
    await awaitStartUp();
    findings = await new ScenarioCheck(definition, property, plan, session, options.isExpected).run();
    const { emptiness } = findings;
    return emptiness === undefined
      ? findings
      : { ...findings, emptiness: maskFor(emptiness).text(emptiness) };
  } catch (error) {
    maskError(error, maskFor(String(error)));
    throw error;
  } finally {
    session.close(() => findings?.counterexample && describeFailure(findings, findings.counterexample));
  }
}

/** One call of `check`: it tries each source of cases in turn, and keeps the stored failure up to date. */
class ScenarioCheck {
  readonly #harness = currentHarness();
  readonly #store = new FailureStore(this.#harness);
  readonly #inputs: FreshInputs;
  readonly #sample: PassingSample | undefined;
  readonly #dependence: DependenceCheck;
  readonly #shrinker: ConfirmedShrinker;
  /** False if the recording in the store is still needed, though no run failed. */
  #mayForget = true;

  constructor(
    private readonly definition: Definition,
    property: Property,
    private readonly plan: SearchPlan,
    private readonly session: SearchSession,
    private readonly isExpected: CheckOptions['isExpected'],
  ) {
    this.#inputs = new FreshInputs(definition, property);
    if (recordsPasses(this.#harness?.environmentOptions))
      this.#sample = new PassingSample(this.#inputs.property);
    this.#dependence = new DependenceCheck(this.#sample?.observed ?? this.#inputs.property, session);
    this.#shrinker = new ConfirmedShrinker(
      definition,
      session,
      this.#inputs,
      this.#dependence,
      new Progress(plan, session),
    );
  }

  async run(): Promise<Findings> {
    const store = this.#store;
    const rootDir = this.#harness?.rootDir ?? process.cwd();
    const replay = claimReplay(rootDir, store.test);
    if (replay) return this.#replay(replay);
    const examples = examplesOf(this.definition, rootDir);
    this.#mayForget = examples.every(({ recording }) => recording?.folder !== store.folder);
    const findings =
      (await this.#tryExamples(examples)) ?? (await this.#tryLastFailure()) ?? (await this.#search());
    const { counterexample } = findings;
    const forget = (): void => {
      if (this.#mayForget) store.clear();
    };
    if (!counterexample || this.isExpected?.(counterexample.outcome.failure)) {
      forget();
      const shown = this.#sample && (counterexample?.outcome ?? (await this.#sample.rerun()));
      if (shown && this.#mayForget) store.savePass(shown);
      // What earlier runs caused must not pass for the bug that the test hopes for.
      if (!counterexample?.dependence?.changesVerdict) return findings;
      return { ...findings, counterexample: undefined, emptiness: describeFailure(findings, counterexample) };
    }
    const contrast = await contrastWithoutFaults(counterexample, this.#inputs.property);
    const saved = store.save(counterexample.outcome, counterexample.origin, contrast);
    this.#harness?.onEnd((hasPassed) => {
      if (hasPassed && this.isExpected && this.#harness?.isTest) forget();
    });
    return { ...findings, counterexample: { ...counterexample, ...saved, contrast } };
  }

  async #replay(recording: RecordingInfo): Promise<Findings> {
    const known = { case: await this.#recordedCase(recording), recording };
    const outcome = await this.#runKnown(known, { echoesConsole: true });
    if (outcome.failure?.isSkip) throw outcome.failure.error;
    const findings = { ...this.#findingsOf(outcome), comparison: describeReplay(recording, outcome) };
    if (hasFailed(outcome)) {
      const counterexample = { ...unshrunk(outcome, 'replay', undefined), recording: recording.folder };
      return { ...findings, counterexample };
    }
    if (outcome.emptiness === undefined) console.warn(describePass(findings));
    return { ...findings, emptiness: outcome.emptiness };
  }

  async #recordedCase(recording: RecordingInfo): Promise<Case> {
    const first = caseToShrinkAgain(this.definition, recording);
    if (!first) return caseOf(this.definition, recording);
    const outcome = await this.#inputs.property(first, {});
    if (!hasFailed(outcome)) return first;
    return (await this.#shrinker.shrink(unshrunk(outcome, 'replay', undefined))).outcome.case;
  }

  async #tryExamples(examples: readonly KnownCase[]): Promise<Findings | undefined> {
    for (const example of examples) {
      const outcome = await this.#runKnown(example, {});
      if (!hasFailed(outcome) || outcome.failure.isSkip) continue;
      const dependence = await this.#shrinker.confirm(outcome);
      return this.#findingsOf(outcome, {
        ...unshrunk(outcome, 'example', example.recording?.origin),
        dependence,
      });
    }
    return undefined;
  }

  async #tryLastFailure(): Promise<Findings | undefined> {
    const { definition, isExpected, session } = this;
    const last = isExpected && this.#store.lastFailure();
    const given = last && caseToRetry(definition, last);
    if (!last?.origin || !given) return undefined;
    this.#inputs.note(given, last.origin);
    const outcome = await this.#dependence.observed(given, FOR_RECORDING);
    if (!hasFailed(outcome)) return undefined;
    const { failure, world } = outcome;
    if (failure.kind === 'timeout') this.#mayForget = false;
    if (failure.kind === 'timeout' || failure.kind === 'usage' || isExpected(failure)) return undefined;
    const found = { ...unshrunk(outcome, 'lastFailure', last.origin), faultsBefore: last.origin.faults };
    if (world.kernel.trace.digest === last.digest)
      return this.#findingsOf(outcome, {
        ...found,
        dependence: await this.#shrinker.confirm(outcome),
      });
    session.beginShrinking();
    return this.#findingsOf(outcome, await this.#shrinker.shrink(found));
  }

  async #search(): Promise<Findings> {
    const { definition, plan } = this;
    const { tally, failed, method, effort, emptiness } = await search(
      definition,
      this.#dependence.observed,
      plan,
      this.session,
    );
    if (!failed) return { plan, tally, effort, emptiness };
    const counterexample = await this.#shrinker.shrink({ ...unshrunk(failed, 'search', undefined), method });
    return { plan, tally, counterexample };
  }

  /** A case that the user asked for must be run to its end, or the test says why it wasn't. */
  async #runKnown(known: KnownCase, settings: RunSettings): Promise<Outcome> {
    this.#inputs.note(known.case, known.recording?.origin);
    const outcome = await this.#dependence.observed(known.case, { ...FOR_RECORDING, ...settings });
    const { failure } = outcome;
    if ((failure?.kind === 'usage' && !failure.isSkip) || failure?.kind === 'timeout') throw failure.error;
    return outcome;
  }

  #findingsOf(outcome: Outcome, counterexample?: Counterexample): Findings {
    const tally = new Tally();
    tally.add(outcome);
    return { plan: this.plan, tally, counterexample };
  }
}

function unshrunk(
  outcome: FailedOutcome,
  source: Counterexample['source'],
  origin: CaseOrigin | undefined,
): Counterexample {
  const faultsBefore = outcome.case.faults.length;
  return { outcome, source, origin, faultsBefore, isFullyShrunk: true };
}
