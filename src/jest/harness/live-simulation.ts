import path from 'node:path';
import { guardOutsideQueues } from '../../node/network/outside/pending';
import { awaitStartUp } from '../../node/real-work/start-up';
import { type Failure, failureFrom } from '../../sim/kernel/failure';
import { describeMachines } from '../../report/machines';
import { userFramesOf } from '../../search/failure-signature';
import { ScriptedRecording } from '../../search/replay/scripted';
import { jestCommand } from '../../search/messages/command';
import { describeEarlyCheck } from '../../search/messages/early-check';
import { watchForHang } from '../../search/messages/hang';
import { maskedEventsOf, maskError, maskOf } from '../../search/messages/masked';
import { describeRun } from '../../search/messages/events';
import { describeServers } from '../../search/messages/servers';
import { noteAbandonedWaits } from '../../sim/run/abandoned-waits';
import type { Harness } from '../../sim/run/harness';
import { describeNeverTrue } from '../../sim/run/properties';
import { keepToTimeout } from '../../sim/run/timeout';
import { VirtualRun } from '../../node/run';
import type { World } from '../../sim/run/world';
import { isError, UsageError } from '../../support/errors';
import { avalanche, mixNumber, mixText } from '../../support/hash';
import { drained } from '../../support/real';

/** The simulation of a scripted test. It runs while the test or one of its hooks does. */
export class LiveSimulation {
  readonly world: World;
  readonly #run: VirtualRun;
  readonly #harness: Harness;
  readonly #recording: ScriptedRecording;
  /** Whether the test has been told of the kernel's failure, in one way or another. */
  #isFailureKnown = false;
  #isRunning = false;
  #restoreTimeout: (() => void) | undefined;

  constructor(harness: Harness, abort: (error: Error) => void) {
    const file = path.relative(harness.rootDir, harness.testPath).replaceAll(path.sep, '/');
    this.#harness = harness;
    const ownSeed = avalanche(mixText(mixNumber(1, harness.seed), `${file}/${harness.testName}`));
    this.#recording = new ScriptedRecording(harness, ownSeed);
    this.#run = new VirtualRun({ seed: this.#recording.seed, isDetailed: this.#recording.recordsPass });
    this.world = this.#run.world;
    this.#recording.watch(this.world);
    watchForHang(this.world);
    const { kernel } = this.world;
    guardOutsideQueues(kernel);
    void awaitStartUp(kernel);
    kernel.onFailure = ({ kind, error }: Failure) => {
      // A test that waits on the simulation gets these as a rejection, which it may expect.
      const isStuck = kind === 'deadlock' || kind === 'limit';
      this.#isFailureKnown = isStuck && kernel.waits.interrupt(error);
      if (!this.#isFailureKnown) abort(error);
      else {
        void drained().then(() => {
          if (this.#isRunning) abort(error);
        });
      }
    };
  }

  resume(): void {
    const { kernel } = this.world;
    this.#isRunning = true;
    // The hooks that follow a failure simulate nothing.
    if (!kernel.failure) this.#restoreTimeout = keepToTimeout(kernel, this.#harness);
    this.#run.resume(this.#harness.deadline);
  }

  pause(): void {
    this.#isRunning = false;
    this.#run.pause();
    this.#restoreTimeout?.();
  }

  /** Rejects if the function that has just returned leaves something wrong behind. */
  async conclude(isTest: boolean): Promise<void> {
    const { kernel, properties } = this.world;
    if (isTest) this.#run.endBody();
    if (isTest && !kernel.failure) await this.#playOut();
    this.pause();
    await drained();
    kernel.root.enter(() => kernel.notifyObservers());
    if (kernel.failure && !this.#isFailureKnown) throw kernel.failure.error;
    if (!isTest) return;
    await this.#run.conclude({ standsAlone: true });
    const neverTrue = describeNeverTrue(properties.sometimes, 'in this test');
    if (neverTrue) throw new Error(neverTrue);
  }

  async #playOut(): Promise<void> {
    const { kernel } = this.world;
    // The test has gone on without these, so it is too late for them to end well.
    if (kernel.waits.hasOwnWaits) {
      const release = kernel.hold();
      await drained();
      await noteAbandonedWaits(this.world);
      release();
    }
    if (!kernel.failure) await kernel.root.enter(() => this.#run.playOut());
  }

  /** Saves the run. Adds the last events, and the way to get this run again, to what the test failed with. */
  annotate(reason: unknown): unknown {
    const { kernel } = this.world;
    if (kernel.failure) this.#isFailureKnown = true;
    // A report is masked already, or keeps its credentials on purpose.
    const isReport = isError(reason) && /^Replay: /m.test(reason.message);
    const mask = maskOf(this.world);
    if (!isReport) maskError(reason, mask);
    if (reason instanceof UsageError || isReport) {
      this.#recording.forgo();
      return reason;
    }
    const failure = kernel.failure && kernel.failure.error === reason ? kernel.failure : failureFrom(reason);
    const saved = this.#recording.save(this.world, failure);
    if (!isError(reason) || Object.isFrozen(reason)) return reason;
    const replay = `Replay:   ${jestCommand(this.#harness)} --seed=${this.#recording.jestSeed}`;
    const { message, stack = '' } = reason;
    const frames = userFramesOf(reason);
    const servers = describeServers(this.world, mask);
    const annotated = [
      message.trimEnd(),
      '',
      ...mask.value(describeEarlyCheck(failure, this.world)),
      ...servers,
      ...mask.value(describeMachines(this.world.cluster)),
      ...describeRun(maskedEventsOf(this.world), [message, replay, ...servers, ...saved]),
      replay,
      ...saved,
    ].join('\n');
    Reflect.defineProperty(reason, 'message', { value: annotated, writable: true, configurable: true });
    const heading = stack.startsWith(message) ? annotated : `${reason.name}: ${annotated}`;
    Reflect.set(reason, 'stack', [heading, ...frames].join('\n'));
    return reason;
  }

  close(): void {
    this.#run.close();
  }
}
