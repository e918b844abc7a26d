import type { Checker, Verdict } from '../checkers/verdict';
import type { Effect } from '../faults/effects';
import { type FaultSource, INSTALL } from '../faults/injector';
import type { Fault } from '../faults/types';
import { captureConsole } from '../host/console';
import { snapshotOf } from '../kernel/copy';
import { errorAt, type Failure, failureFrom } from '../kernel/errors';
import { drained } from '../kernel/real';
import { currentScope } from '../kernel/scope';
import { Simulation } from '../simulation/simulation';
import { strictFailure } from '../simulation/warnings';
import { type SimOptions, World } from '../simulation/world';
import { type Arbitrary, cloneIfStateful } from './arbitrary';

/** A search makes many runs, so one that is stuck must be given up sooner than a scripted test. */
const MAX_EVENTS_IN_A_RUN = 1_000_000;

/** A scenario, with its options checked. */
export interface Definition extends SimOptions {
  readonly body: (sim: Simulation, input: unknown) => unknown;
  readonly faults: Arbitrary<readonly Fault[]> | readonly Fault[];
  readonly input?: Arbitrary<unknown>;
  readonly strategy?: FaultSource;
  readonly examples?: readonly unknown[];
  readonly runs?: number;
  readonly seed?: number;
  /** Made where the scenario was declared. */
  readonly origin: Error;
}

/** All that a run depends on, besides the scenario. */
export interface Case {
  readonly seed: number;
  readonly faults: readonly Fault[];
  readonly input: unknown;
  /** Adds faults while the run goes on, to the list that it returns. The outcome's case has them scheduled. */
  readonly improvise?: (world: World) => readonly Fault[];
}

export interface RunSettings {
  /** Applied to what the body returns. */
  readonly checker?: Checker;
  /** Keeps more events, fuller states and the console. */
  readonly isDetailed?: boolean;
  /** Prints what the run's code writes to the console. */
  readonly echoesConsole?: boolean;
  /** By `real.now()`. Past it the run ends with a failure of the kind `timeout`. */
  readonly realDeadline?: number;
  /** Called before the body. */
  readonly prepare?: (world: World) => void;
}

export interface Outcome {
  readonly case: Case;
  readonly failure: Failure | undefined;
  /** Set if the checker had nothing to check. */
  readonly emptiness: string | undefined;
  /** What the schedule and the run's own dice really did. */
  readonly effects: readonly Effect[];
  /** The ended simulation, with its trace. Keep no more of these than you need. */
  readonly world: World;
}

/** Runs one case in a simulation of its own. It never rejects. */
export async function runCase(
  definition: Definition,
  given: Case,
  settings: RunSettings = {},
): Promise<Outcome> {
  const world = new World(given.seed, settings.isDetailed);
  const { kernel, injector } = world;
  kernel.limits.maxEvents = MAX_EVENTS_IN_A_RUN;
  kernel.realDeadline = settings.realDeadline ?? Infinity;
  kernel.echoesConsole = settings.echoesConsole ?? false;
  world.configure(definition);
  world.unhandledRejections = new Map();
  injector.buggifier.rollsDice = true;
  injector.schedule(given.faults, !Array.isArray(definition.faults));
  const { improvise, ...scheduled } = given;
  const improvised = improvise?.(world);

  // A simulation that this run was started from would otherwise take the wait for a deadlock.
  const releaseCaller = currentScope()?.kernel.hold();
  const releaseConsole = kernel.echoesConsole && !settings.isDetailed ? undefined : captureConsole();
  const verdict = await new Promise<Verdict | undefined>((resolve) => {
    kernel.onFailure = () => {
      resolve(undefined);
    };
    kernel.start();
    void kernel.root.enter(() => play(definition, given, world, settings).then(resolve));
  });
  const failure = kernel.failure && withOrigin(kernel.failure, definition.origin);
  kernel.close();
  // What a failure cut short may still have promise jobs, which must not print or meet the next run.
  if (failure) await drained();
  releaseConsole?.();
  releaseCaller?.();
  const emptiness = verdict?.isEmpty ? verdict.message() : undefined;
  const played = improvised ? { ...scheduled, faults: [...given.faults, ...improvised] } : given;
  return { case: played, failure, emptiness, effects: injector.effects.replayable, world };
}

async function play(
  definition: Definition,
  given: Case,
  world: World,
  settings: RunSettings,
): Promise<Verdict | undefined> {
  const { kernel, injector } = world;
  let hasPlayedOut = false;
  const playOut = async (stop?: () => boolean): Promise<void> => {
    await world.outlastFaults(stop);
    await world.settle(stop);
    hasPlayedOut = !stop?.();
  };
  try {
    settings.prepare?.(world);
    definition.strategy?.[INSTALL](injector);
    const sim = new Simulation(() => world);
    const returned = await definition.body(sim, cloneIfStateful(given.input) ?? snapshotOf(given.input));
    for (const unawaited of world.pendingMatchers) throw unawaited();
    const verdict = await settings.checker?.({ subject: returned ?? sim, world: () => world, playOut });
    if (verdict && !verdict.pass && !verdict.isEmpty) {
      injector.checkScheduledNames();
      const error = errorAt(definition.origin, verdict.message());
      kernel.fail({ kind: 'matcher', identity: verdict.identity ?? 'matcher', error });
      return verdict;
    }
    if (!(hasPlayedOut as boolean)) await playOut();
    injector.checkScheduledNames();
    for (const reason of world.unhandledRejections?.values() ?? []) throw reason;
    for (const check of world.finalChecks) check();
    const [warning] = world.warnings.ofRun.values();
    if (warning && world.warnings.isStrict) kernel.fail(strictFailure(warning));
    return verdict;
  } catch (error) {
    kernel.fail(failureFrom(error));
    return undefined;
  }
}

/** The kernel's own failures have no user code on their stack, so they point at the scenario. */
function withOrigin(failure: Failure, origin: Error): Failure {
  const isKernels = failure.kind === 'deadlock' || failure.kind === 'limit' || failure.kind === 'timeout';
  return isKernels ? { ...failure, error: errorAt(origin, failure.error.message) } : failure;
}
