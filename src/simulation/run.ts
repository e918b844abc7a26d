// The life of a run. Scenarios, scripted tests, the player and real replicas all end here, so that one
// place says when a run is over and what it must have done to pass.

import { guardProjectState } from '../host/modules/state/guard';
import { notePackageState, undoPackageChanges } from '../host/modules/state/packages';
import { failureFrom } from '../kernel/failure';
import { drained } from '../support/real';
import { warnOfAbandonedWaits } from './abandoned-waits';
import { awaitAsyncWork, warnOfUnfinishedClients } from './async-work';
import { currentHarness } from './harness';
import { warnOfMissedFaults } from './missed-faults';
import { outlastFaults, settle } from './run-end';
import { strictFailure, type Warning } from './warnings';
import { World } from './world';

export interface RunSetup {
  readonly seed: number;
  /** Keeps more events, fuller states and the console. */
  readonly isDetailed?: boolean;
  /** With real replicas, time is real and nothing is simulated in this process. */
  readonly time?: 'virtual' | 'real';
}

const never = (): boolean => false;

/** The first failure decides a run, and is `world.kernel.failure`. A run that is concluded without one passed. */
export class Run {
  readonly world: World;
  #hasPlayedOut = false;
  #bodyEndedAt = 0;

  constructor({ seed, isDetailed, time }: RunSetup) {
    this.world = new World(seed, isDetailed, time);
    if (time === 'real') return;
    const harness = currentHarness();
    notePackageState(this.world.kernel);
    if (harness) this.world.finalChecks.push(guardProjectState(this.world.kernel, harness));
  }

  /** Lets events run. Past `realDeadline`, by `real.now()`, the run fails with the kind `timeout`. */
  resume(realDeadline = Infinity): void {
    this.world.kernel.realDeadline = realDeadline;
    this.world.kernel.start();
  }

  pause(): void {
    this.world.kernel.stop();
  }

  /** Resolves when `work` is done or the run has failed, which leaves `work` waiting. What it throws fails the run. */
  perform(work: () => Promise<void>): Promise<void> {
    const { kernel } = this.world;
    return new Promise((resolve) => {
      kernel.onFailure = () => resolve();
      void work()
        .catch((error: unknown) => kernel.fail(failureFrom(error)))
        .then(resolve);
    });
  }

  /** For when the test's own code has returned. Throws if it left a matcher undecided. */
  endBody(): void {
    this.#bodyEndedAt = this.world.kernel.now;
    for (const unawaited of this.world.pendingMatchers) throw unawaited();
  }

  /** Runs until the faults are over and what is under way has finished, or until `stop` is true. */
  async playOut(stop: () => boolean = never): Promise<void> {
    if (this.#hasPlayedOut) return;
    await outlastFaults(this.world.injector, stop);
    await settle(this.world.kernel, stop);
    await this.finishAsyncWork(stop);
    this.#hasPlayedOut = !stop();
  }

  /** An async boot function or client may not have reached its `expect` yet. */
  async finishAsyncWork(stop: () => boolean = never): Promise<void> {
    await awaitAsyncWork(this.world.cluster, this.#bodyEndedAt, stop);
  }

  /** Waits for clients that are known to be no load loops, for as long as anything is left to run. */
  async finishClients(names: readonly string[]): Promise<void> {
    const { kernel, cluster } = this.world;
    if (!cluster.asyncWork.hasWorkOf(names)) return;
    await kernel.waits.until(
      () => !cluster.asyncWork.hasWorkOf(names) || kernel.queue.size === 0,
      () => Infinity,
    );
    await settle(this.world.kernel);
  }

  /**
   * The last checks of a run that has not failed. It throws for what is wrong, and returns the warnings
   * that count for this run. A run that doesn't stand alone leaves some to its search.
   */
  async conclude({ standsAlone }: { standsAlone: boolean }): Promise<Warning[]> {
    const { world } = this;
    const { kernel, injector, warnings } = world;
    this.pause();
    injector.checkScheduledNames();
    warnOfUnfinishedClients(world.cluster, warnings);
    warnOfMissedFaults(injector, warnings);
    // Rejections are reported a turn after the code that caused them.
    if (kernel.waits.hasOwnWaits) await drained();
    for (const reason of world.unhandledRejections?.values() ?? []) throw reason;
    for (const check of world.finalChecks) check();
    await warnOfAbandonedWaits(world);
    const counted = standsAlone ? warnings.all : [...warnings.ofRun.values()];
    // A scripted test may have expected its run to fail, at a limit, and so to leave things undone.
    if (kernel.failure) return [];
    if (counted[0] && warnings.isStrict) kernel.fail(strictFailure(counted[0]));
    return warnings.isStrict ? [] : counted;
  }

  /** Code that the run started may still resume, but can schedule nothing. */
  close(): void {
    this.world.kernel.close();
    undoPackageChanges();
  }
}
