// The life of a run. Scenarios, scripted tests, the player and real replicas all end here, so that one
// place says when a run is over and what it must have done to pass.

import { failureFrom } from '../kernel/failure';
import { drained } from '../../support/real';
import { noteAbandonedWaits } from './abandoned-waits';
import { Clients } from './clients';
import { noteMissedFaults } from './missed-faults';
import { OpenRequests } from './open-requests';
import { finishLooseWork, outlastFaults, settle } from './run-end';
import { World } from './world';

export interface RunSetup {
  readonly seed: number;
  /** Keeps more events, fuller states and the console. */
  readonly isDetailed?: boolean;
}

const never = (): boolean => false;

/** The first failure decides a run, and is `world.kernel.failure`. A run that is concluded without one passed. */
export class Run {
  readonly world: World;
  #hasPlayedOut = false;
  readonly #requests: OpenRequests;
  readonly #clients: Clients;

  constructor({ seed, isDetailed }: RunSetup) {
    this.world = new World(seed, isDetailed);
    this.#requests = new OpenRequests(this.world.cluster);
    this.#clients = new Clients(this.world.cluster, this.#requests, this.world.unchecked);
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
    this.world.bodyEnd = this.world.kernel.now;
    for (const unawaited of this.world.pendingMatchers) throw unawaited();
  }

  /** The end of every run: the faults end, the clients finish, and what is under way runs out. `stop` cuts it short. */
  async playOut(stop: () => boolean = never): Promise<void> {
    if (this.#hasPlayedOut) return;
    const { injector, kernel, cluster } = this.world;
    const clients = this.#clients;
    const isOver = (): boolean => clients.hasGivenUp || stop();
    await outlastFaults(injector, stop);
    await clients.awaitPromises(stop);
    await settle(kernel, isOver);
    await finishLooseWork(cluster, this.#requests, isOver);
    const { steps } = kernel;
    // A timer may have started a client since.
    await clients.awaitPromises(stop);
    await clients.awaitAnswers(stop);
    if (kernel.steps > steps) await settle(kernel, isOver);
    this.#hasPlayedOut = !stop();
  }

  /** The last checks of a run that has not failed. One that doesn't stand alone leaves some to its search. */
  async conclude({ standsAlone }: { standsAlone: boolean }): Promise<void> {
    const { world } = this;
    const { kernel, injector, unchecked } = world;
    this.pause();
    injector.checkScheduledNames();
    this.#clients.noteExits();
    noteMissedFaults(injector, unchecked);
    // Rejections are reported a turn after the code that caused them.
    if (kernel.waits.hasOwnWaits) await drained();
    for (const reason of world.unhandledRejections?.values() ?? []) throw reason;
    for (const check of world.finalChecks) check();
    await noteAbandonedWaits(world);
    const failure = unchecked.failure(standsAlone);
    // A scripted test may have expected its run to fail, at a limit, and so to leave things undone.
    if (failure && !kernel.failure) kernel.fail(failure);
  }

  /** Code that the run started may still resume, but can schedule nothing. */
  close(): void {
    this.world.kernel.close();
  }
}
