import { types } from 'node:util';
import fc from 'fast-check';
import { checkFaults } from '../sim/faults/registry';
import { type FaultSource, isFaultSource } from '../sim/faults/injector';
import type { Fault, ScheduleSettings } from '../sim/faults/types';
import { awaitStartUp } from '../node/real-work/start-up';
import type { SimEvent } from '../sim/kernel/events';
import { currentHarness } from '../sim/run/harness';
import type { CoreSimulation } from '../sim/run/simulation';
import { checkSimOptions, SIM_OPTIONS, type SimOptions, type World } from '../sim/run/world';
import { copyOf } from '../support/copy';
import type { Given } from '../support/no-infer';
import { checkBoolean, checkCount, checkOptions, checkRunnable, isList, refuse } from '../support/validate';
import { type Arbitrary, type ArbitraryLike, checkArbitrary, isArbitrary } from './arbitrary';
import { CASE_FIELDS, writtenCase } from './cases';
import { check } from './check';
import type { Counterexample } from './findings';
import { FOR_RECORDING } from './replay/recorded';
import { saveRun } from './replay/failure-store';
import { describeFailure } from './messages/report';
import { runCase } from './run-case';
import type { Definition } from './types';
import { faultListOf } from './schedule/fault-list';

/** What varies from run to run, and how many runs a search makes. */
export interface ScenarioOptions<Input = undefined> extends SimOptions {
  /** An arbitrary such as `faultSchedule()`, or a fixed list. Default: none. */
  faults?: ArbitraryLike<readonly Fault[]> | readonly Fault[];
  /** Generates the body's second argument. */
  input?: ArbitraryLike<Input>;
  /** Decides the order of deliveries. Default: each message's latency does. */
  strategy?: FaultSource;
  /** Cases that every search tries first: what a report's `Pin:` line shows, or the folder of a recording. */
  examples?: readonly (RunOptions<Given<Input>> | string)[];
  /** A failure whose message matches one of these is counted and set aside, and the search goes on. */
  known?: readonly RegExp[];
  /** Default: 100. */
  runs?: number;
  /** Default: Jest's seed, which is fresh each time unless `--seed` sets it. */
  seed?: number;
}

/** One run of a scenario. Faults and input that are left out are generated from the seed. */
export interface RunOptions<Input = undefined> extends ScheduleSettings {
  /** Decides all that is random in the run. */
  seed: number;
  /** Replaces the scenario's own faults. */
  faults?: readonly Fault[];
  /** Replaces the scenario's generated input. */
  input?: Input;
}

/** How one run went. */
export interface RunResult {
  /** Whether the run ended with no `error`. */
  readonly passed: boolean;
  /** What the run failed with. */
  readonly error?: Error;
  /** A hash of all the run's events. */
  readonly digest: string;
  /** Virtual milliseconds that it lasted. */
  readonly time: number;
  /** Past 100,000, one `omitted` event stands for the earlier ones. */
  readonly events: SimEvent[];
  /** With `record: true`, the folder of its recording. */
  readonly recording?: string;
}

/** The failing case, after shrinking. Given to `run`, it fails the same way. */
export interface FailedCase<Input = undefined> {
  /** What the run failed with. */
  readonly error: Error;
  /** The run's own seed, not that of the search. */
  readonly seed: number;
  /** The schedule, after shrinking. */
  readonly faults: Fault[];
  /** The body's second argument, after shrinking. */
  readonly input: Input;
  /** How many faults the schedule had when it first failed, before shrinking. */
  readonly faultsBefore: number;
  /** The folder of its recording, if it could be saved. */
  readonly recording: string | undefined;
  /** What a matcher would print. */
  readonly report: string;
}

/** How a search went. */
export interface CheckResult<Input = undefined> {
  /** Whether the search ended with no `failure`. */
  readonly passed: boolean;
  /** The runs made, the failing one included. */
  readonly runs: number;
  /** Given to `check`, it makes the same search. */
  readonly seed: number;
  /** How many faults of each kind took effect. */
  readonly faultCounts: Record<string, number>;
  /** How many runs each pattern of `known` set aside. */
  readonly knownCounts: Record<string, number>;
  /** Also set when no run failed but the search showed nothing, such as a `sometimes` that never held. */
  readonly failure?: FailedCase<Input>;
  /** With `keepGoing`, one for each cause. `failure` is the first. */
  readonly failures: FailedCase<Input>[];
}

function checkSeed(seed: unknown): void {
  if (!Number.isSafeInteger(seed)) refuse('seed', 'a whole number', seed);
}

export function checkSearchOptions({ runs, seed }: { runs?: number; seed?: number }): void {
  if (runs !== undefined) checkCount('runs', runs);
  if (seed !== undefined) checkSeed(seed);
}

/** A system and its workload, to be run under many fault schedules. Make one with `scenario()`. */
export class Scenario<Input = undefined> {
  readonly #definition: Definition;

  /** @internal */
  constructor(definition: Definition) {
    this.#definition = definition;
  }

  /** @internal */
  static definitionOf(scenario: Scenario<unknown>): Definition {
    return scenario.#definition;
  }

  /** Makes one run, and with `record: true` saves it. A failed property is in the result; only misuse rejects. */
  async run(options: RunOptions<Input> & { record?: boolean }): Promise<RunResult> {
    checkOptions('scenario.run()', options, [...CASE_FIELDS, 'record']);
    if (options.record !== undefined) checkBoolean('record', options.record);
    checkSeed(options.seed);
    const given = writtenCase(this.#definition, options);
    const harness = currentHarness();
    const standsAlone = options.faults === undefined && !isArbitrary(this.#definition.faults);
    const settings = { echoesConsole: true, standsAlone };
    const restoreTimeout = harness?.simulate({});
    await awaitStartUp().finally(restoreTimeout);
    const outcome = await runCase(
      this.#definition,
      given,
      options.record ? { ...FOR_RECORDING, ...settings } : settings,
    );
    const { failure, world } = outcome;
    if (failure?.kind === 'usage' || failure?.kind === 'timeout') throw failure.error;
    const { trace, now: time } = world.kernel;
    let events: SimEvent[] | undefined;
    return {
      passed: !failure,
      ...(failure && { error: failure.error }),
      ...(options.record && { recording: saveRun(harness, outcome) }),
      digest: trace.digest,
      time,
      // Most callers never look.
      get events() {
        return (events ??= trace.events());
      },
    };
  }

  /**
   * Searches for a failing run, and shrinks it. With `keepGoing`, it makes all its runs and shrinks one failure of
   * each cause. A failed property is in the result; only misuse rejects.
   */
  async check(
    options: { runs?: number; seed?: number; keepGoing?: boolean } = {},
  ): Promise<CheckResult<Input>> {
    checkOptions('scenario.check()', options, ['runs', 'seed', 'keepGoing']);
    if (options.keepGoing !== undefined) checkBoolean('keepGoing', options.keepGoing);
    checkSearchOptions(options);
    const definition = this.#definition;
    const findings = await check(
      definition,
      (given, settings) => runCase(definition, given, settings),
      options,
    );
    const { plan, tally, counterexample, causes, emptiness } = findings;
    const reported =
      causes ??
      (counterexample ? [{ counterexample, report: describeFailure(findings, counterexample) }] : []);
    const failures = reported.map((each) => failedCaseOf<Input>(each.counterexample, each.report));
    if (!counterexample && emptiness !== undefined) {
      const nothing = { faults: [], input: undefined as Input, faultsBefore: 0, recording: undefined };
      failures.push({ error: new Error(emptiness), seed: plan.seed, ...nothing, report: emptiness });
    }
    return {
      passed: failures.length === 0,
      runs: tally.runs,
      seed: plan.seed,
      faultCounts: Object.fromEntries(tally.faults),
      knownCounts: Object.fromEntries(tally.known),
      ...(failures[0] && { failure: failures[0] }),
      failures,
    };
  }
}

function failedCaseOf<Input>(
  { outcome, faultsBefore, recording }: Counterexample,
  report: string,
): FailedCase<Input> {
  const { seed, input } = outcome.case;
  return {
    error: outcome.failure.error,
    seed,
    faults: copyOf(faultListOf(outcome.case, outcome.effects)),
    // A stateful one prints what the run did with it.
    input: (fc.hasCloneMethod(input) ? outcome.usedInput : input) as Input,
    faultsBefore,
    recording,
    report,
  };
}

/** Does `scenario()`. `simOf` makes the `sim` that the body gets. */
export function defineScenario<Input, Sim extends CoreSimulation>(
  options: ScenarioOptions<Input>,
  body: (sim: Sim, input: Input) => unknown,
  simOf: (world: World) => Sim,
): Scenario<Input> {
  checkOptions('scenario()', options, [
    'faults',
    'input',
    'strategy',
    'examples',
    'known',
    'runs',
    'seed',
    ...SIM_OPTIONS,
  ]);
  checkRunnable("A scenario's body", body);
  checkSimOptions(options);
  checkSearchOptions(options);
  const { faults = [], input, strategy, known = [] } = options;
  if (!isList(known) || !known.every(types.isRegExp)) refuse('known', 'a list of regular expressions', known);
  if (input !== undefined) checkArbitrary('input', input);
  if (strategy !== undefined && !isFaultSource(strategy))
    refuse('strategy', 'one of strategies.*()', strategy);
  return new Scenario({
    ...options,
    faults: isArbitrary(faults) ? (faults as Arbitrary<readonly Fault[]>) : copyOf(checkFaults(faults)),
    input: input as Arbitrary<unknown> | undefined,
    body: body as Definition['body'],
    simOf,
    origin: new Error(),
  });
}
