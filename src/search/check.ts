// Where the check of a scenario starts. It takes the first of these that applies or fails: the recording that
// FAULTLINE_REPLAY names, the scenario's examples, the test's last failure (all in `replay/`), and a search
// (`loop/`). A new failure is shrunk (`shrink/`) and saved. The result is `Findings`, which `messages/` words.

import { awaitStartUp } from '../node/real-work/start-up';
import type { Failure } from '../sim/kernel/failure';
import type { CaseOrigin, RecordingInfo } from '../report/recording/types';
import { currentHarness } from '../sim/run/harness';
import { causeOf, knownAs } from './causes';
import { describeFailures } from './messages/causes';
import { type Cause, type Counterexample, type FailedOutcome, type Findings, hasFailed } from './findings';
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

/** Each takes a shrinking and a recording. Any more are only counted. */
const MOST_CAUSES = 20;

export interface CheckOptions {
  readonly seed?: number;
  readonly runs?: number;
  readonly keepGoing?: boolean;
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
    session.close(() => findings?.counterexample && describeFailures(findings, findings.counterexample));
  }
}

/** One call of `check`: it tries each source of cases in turn, and keeps the stored failure up to date. */
class ScenarioCheck {
  readonly #harness = currentHarness();
  readonly #store = new FailureStore(this.#harness);
  /** One for each cause, of this search or of the last. */
  readonly #stores = [this.#store];
  readonly #causes: Cause[] = [];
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
      plan.keepGoing,
    );
  }

  async run(): Promise<Findings> {
    const store = this.#store;
    const rootDir = this.#harness?.rootDir ?? process.cwd();
    const replay = claimReplay(rootDir, store.test);
    if (replay) return this.#replay(replay);
    const examples = examplesOf(this.definition, rootDir);
    this.#mayForget = examples.every(({ recording }) => recording?.folder !== store.folder);
    while (!this.#stores.at(-1)!.isEmpty) this.#storeAt(this.#stores.length);
    // Read before a new cause takes the place of one.
    const lastFailures = this.isExpected ? this.#stores.flatMap((each) => each.lastFailure() ?? []) : [];
    const findings =
      (await this.#tryExamples(examples)) ??
      (await this.#tryLastFailures(lastFailures)) ??
      (await this.#search());
    const { counterexample } = findings;
    const causes = this.#causes;
    const forget = (from = 0): void => {
      if (!this.#mayForget) return;
      for (const each of this.#stores.slice(from))
        if (examples.every(({ recording }) => recording?.folder !== each.folder)) each.clear();
    };
    if (causes.length === 0 && (!counterexample || this.isExpected?.(counterexample.outcome.failure))) {
      forget();
      const shown = this.#sample && (counterexample?.outcome ?? (await this.#sample.rerun()));
      if (shown && this.#mayForget) store.savePass(shown);
      // What earlier runs caused must not pass for the bug that the test hopes for.
      if (!counterexample?.dependence?.changesVerdict) return findings;
      return { ...findings, counterexample: undefined, emptiness: describeFailure(findings, counterexample) };
    }
    this.#harness?.onEnd((hasPassed) => {
      if (hasPassed && this.isExpected && this.#harness?.isTest) forget();
    });
    if (!causes[0]) return { ...findings, counterexample: await this.#save(counterexample!, store) };
    forget(causes.length);
    return { plan: this.plan, tally: findings.tally, counterexample: causes[0].counterexample, causes };
  }

  async #save(counterexample: Counterexample, store: FailureStore): Promise<Counterexample> {
    const contrast = await contrastWithoutFaults(counterexample, this.#inputs.property);
    return {
      ...counterexample,
      ...store.save(counterexample.outcome, counterexample.origin, contrast),
      contrast,
    };
  }

  /** The store for the cause with this index, which is at most one past the last. */
  #storeAt(index: number): FailureStore {
    return (this.#stores[index] ??= new FailureStore(this.#harness, undefined, {
      first: this.#store,
      nth: index + 1,
    }));
  }

  /** Whether the failure is to be shrunk and reported. */
  #isWanted(outcome: FailedOutcome): boolean {
    if (knownAs(this.definition, outcome.failure) || this.#causes.length >= MOST_CAUSES) return false;
    const key = causeOf(outcome);
    return this.#causes.every((cause) => cause.key !== key);
  }

  /** Under `keepGoing`, saves the failure as a cause at once. Says whether the check goes on. */
  async #goesOnAfter(findings: Findings): Promise<boolean> {
    const found = findings.counterexample!;
    if (!this.plan.keepGoing || this.isExpected?.(found.outcome.failure)) return false;
    const counterexample = await this.#save(found, this.#storeAt(this.#causes.length));
    const report = describeFailure(findings, counterexample);
    this.#causes.push({ key: causeOf(found.outcome), counterexample, report });
    // Later runs would show nothing, or each take the watchdog's whole wait.
    return !found.dependence?.changesVerdict && found.outcome.failure.kind !== 'hang';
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
      if (!hasFailed(outcome) || outcome.failure.isSkip || !this.#isWanted(outcome)) continue;
      const dependence = await this.#shrinker.confirm(outcome);
      const findings = this.#findingsOf(outcome, {
        ...unshrunk(outcome, 'example', example.recording?.origin),
        dependence,
      });
      if (!(await this.#goesOnAfter(findings))) return findings;
    }
    return undefined;
  }

  async #tryLastFailures(recordings: readonly RecordingInfo[]): Promise<Findings | undefined> {
    for (const last of recordings) {
      const findings = await this.#retry(last);
      if (findings && !(await this.#goesOnAfter(findings))) return findings;
    }
    return undefined;
  }

  async #retry(last: RecordingInfo): Promise<Findings | undefined> {
    const { definition, isExpected, session } = this;
    const given = caseToRetry(definition, last);
    if (!last.origin || !given) return undefined;
    this.#inputs.note(given, last.origin);
    const outcome = await this.#dependence.observed(given, FOR_RECORDING);
    if (!hasFailed(outcome)) return undefined;
    const { failure, world } = outcome;
    if (failure.kind === 'timeout') this.#mayForget = false;
    if (failure.kind === 'timeout' || failure.kind === 'usage' || isExpected?.(failure)) return undefined;
    if (!this.#isWanted(outcome)) return undefined;
    const found = { ...unshrunk(outcome, 'lastFailure', last.origin), faultsBefore: last.origin.faults };
    if (world.kernel.trace.digest === last.digest && !last.origin.isInterrupted)
      return this.#findingsOf(outcome, {
        ...found,
        dependence: await this.#shrinker.confirm(outcome),
      });
    session.beginShrinking();
    return this.#findingsOf(outcome, await this.#shrinker.shrink(found, true));
  }

  async #search(): Promise<Findings> {
    const { definition, plan, session } = this;
    let last: Findings | undefined;
    const result = await search(
      definition,
      this.#dependence.observed,
      plan,
      session,
      async (failed, method, tally) => {
        if (!this.#isWanted(failed)) return true;
        session.beginShrinking();
        const found = { ...unshrunk(failed, 'search', undefined), method };
        const counterexample = await this.#shrinker.shrink(
          found,
          this.isExpected?.(failed.failure) === false,
        );
        last = { plan, tally, counterexample };
        return this.#goesOnAfter(last);
      },
    );
    return last ?? { plan, ...result };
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
