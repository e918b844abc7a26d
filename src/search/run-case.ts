import type { Trial, Verdict } from '../checks/verdict';
import { INSTALL } from '../sim/faults/injector';
import { captureConsole } from '../node/console';
import { undoPackageChanges } from '../node/modules/state/packages';
import { guardOutsideQueues } from '../node/network/outside/pending';
import type { Failure } from '../sim/kernel/failure';
import { currentScope } from '../sim/kernel/scope';
import { failWhenOverdue, type OverdueTest, type RunLength } from '../sim/run/endless';
import { currentHarness } from '../sim/run/harness';
import { areAllTimed, watchForLateWork } from '../sim/run/missed-faults';
import { VirtualRun } from '../node/run';
import { keepToTimeout } from '../sim/run/timeout';
import { errorAt } from '../support/errors';
import { drained } from '../support/real';
import { watchForHang } from './messages/hang';
import { inputForRun } from './stateful-inputs';
import { GUESS, HASTY_GUESS, isPastMargin, overdueTest } from './verdicts/overdue';
import type { Definition, Case, RunSettings, Outcome } from './types';
import { scheduleIn } from './schedule/fault-list';

/** A search makes many runs, so one that is stuck must be given up sooner than a scripted test. */
const MAX_EVENTS_IN_A_RUN = 1_000_000;

/** Runs one case in a simulation of its own. It never rejects. A run that seems endless takes more runs to judge. */
export async function runCase(
  definition: Definition,
  given: Case,
  settings: RunSettings = {},
): Promise<Outcome> {
  const { isHasty, checker } = settings;
  // A scenario's `maxTime` takes the rule's place, and so does the deadline in a saved case that has one.
  if (definition.maxTime !== undefined) return runOnce(definition, given, settings);
  const within = given.mustEndWithin;
  if (within !== undefined) return runOnce(definition, given, settings, ({ time }) => time >= within);
  // A case with no faults has nothing to be compared with, so only the limits bound it.
  if (given.faults.length === 0 && !given.improvise) return runOnce(definition, given, settings);

  let overdue: RunLength | undefined;
  const isSuspect = overdueTest(isHasty ? HASTY_GUESS : GUESS, isHasty);
  const suspect = await runOnce(definition, given, settings, (length, kernel) => {
    if (isSuspect(length, kernel)) overdue = length;
    return overdue !== undefined;
  });
  if (!overdue || suspect.failure?.kind !== 'endless') return suspect;
  const { kernel } = (await runOnce(definition, { ...suspect.case, ...scheduleIn([]) }, { checker })).world;
  const calm = { time: kernel.now, steps: kernel.steps };
  if (isPastMargin(overdue, calm, isHasty)) return suspect;
  return runOnce(definition, suspect.case, settings, overdueTest(calm, isHasty));
}

async function runOnce(
  definition: Definition,
  given: Case,
  settings: RunSettings,
  isOverdue?: OverdueTest,
): Promise<Outcome> {
  const run = new VirtualRun({ seed: given.seed, isDetailed: settings.isDetailed });
  const { world } = run;
  const { kernel, injector } = world;
  kernel.limits.maxEvents = MAX_EVENTS_IN_A_RUN;
  kernel.isScenario = true;
  kernel.echoesConsole = settings.echoesConsole ?? false;
  world.recordedNow = given.now;
  world.together.given = given.together;
  world.configure(definition);
  world.unhandledRejections = new Map();
  injector.buggifier.firesAtRandom = true;
  const isGenerated = !Array.isArray(definition.faults);
  injector.schedule(given, isGenerated);
  if (isGenerated || (given.faults.length > 0 && areAllTimed(given.faults)))
    watchForLateWork(world.cluster, world.unchecked);
  const { improvise, ...scheduled } = given;
  const improvised = improvise?.(injector);
  const played = (): Case =>
    improvised ? { ...scheduled, faults: [...given.faults, ...improvised] } : given;
  watchForHang(world, played);
  guardOutsideQueues(kernel);

  // A simulation that this run was started from would otherwise take the wait for a deadlock.
  const releaseCaller = currentScope()?.kernel.hold();
  const releaseConsole = kernel.echoesConsole && !settings.isDetailed ? undefined : captureConsole();
  let usedInput: unknown;
  let verdict: Verdict | undefined;
  const harness = currentHarness();
  const restoreTimeout = keepToTimeout(kernel, harness);
  run.resume(harness?.deadline);
  await run.perform(() =>
    kernel.root.enter(async () => {
      // If the watchdog has to stop the body, its caller must not be on the stack.
      await Promise.resolve();
      usedInput = inputForRun(given.input);
      verdict = await play(definition, given, usedInput, run, settings, isOverdue);
      if (!kernel.failure) await run.conclude({ standsAlone: settings.standsAlone ?? false });
    }),
  );
  const failure = kernel.failure && withOrigin(kernel.failure, definition.origin);
  run.close();
  // What a failure cut short may still have promise jobs, which must not print or meet the next run.
  if (failure) await drained().then(undoPackageChanges);
  releaseConsole?.();
  restoreTimeout?.();
  releaseCaller?.();
  const emptiness = verdict?.isEmpty ? verdict.message() : undefined;
  return {
    case: played(),
    usedInput,
    failure,
    emptiness,
    effects: injector.effects.replayable,
    world,
  };
}

/** The body, the matcher and the rest of the schedule. */
async function play(
  definition: Definition,
  given: Case,
  input: unknown,
  run: VirtualRun,
  settings: RunSettings,
  isOverdue: OverdueTest | undefined,
): Promise<Verdict | undefined> {
  const { world } = run;
  const { kernel, injector } = world;
  settings.prepare?.(world);
  definition.strategy?.[INSTALL](injector);
  const sim = definition.simOf(world);
  const stopWatching = isOverdue && failWhenOverdue(world.cluster, isOverdue, 'its body');
  const returned = await definition.body(sim, input);
  stopWatching?.();
  run.endBody();
  const playOut: Trial['playOut'] = (stop) => run.playOut(stop);
  const verdict = await settings.checker?.({ subject: returned ?? sim, world: () => world, playOut });
  if (verdict && !verdict.pass && !verdict.isEmpty) {
    injector.checkScheduledNames();
    const error = errorAt(definition.origin, verdict.message());
    kernel.fail({ kind: 'matcher', identity: verdict.identity ?? 'matcher', error });
  } else {
    await run.playOut();
  }
  return verdict;
}

/** The kernel's own failures have no user code on their stack, so they point at the scenario. */
function withOrigin(failure: Failure, origin: Error): Failure {
  const isKernels = ['deadlock', 'endless', 'limit', 'timeout'].includes(failure.kind);
  return isKernels ? { ...failure, error: errorAt(origin, failure.error.message) } : failure;
}
