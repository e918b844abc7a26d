import path from 'node:path';
import { type Failure, failureFrom } from '../../sim/kernel/failure';
import { PAGE_FILE } from '../../report/recording/format';
import type { RecordingInfo } from '../../report/recording/types';
import type { Harness } from '../../sim/run/harness';
import type { World } from '../../sim/run/world';
import { printable } from '../../support/text';
import { shortPath } from '../messages/command';
import type { Outcome } from '../types';
import { recordsPasses } from '../settings';
import { FailureStore } from './failure-store';
import { noteWireFields } from './recorded';
import { claimReplay, describeReplay } from './replay';

/** The recording of a scripted test: saved when the test fails, and deleted when it passes again. */
export class ScriptedRecording {
  /** For the run: that of the recording, if FAULTLINE_REPLAY names this test's. */
  readonly seed: number;
  /** The `--seed` that gives `seed`. */
  readonly jestSeed: number;
  readonly recordsPass: boolean;
  readonly #harness: Harness;
  readonly #store: FailureStore;
  /** It is never replaced or deleted. */
  readonly #replayed: RecordingInfo | undefined;
  #hasSeenFailure = false;

  constructor(harness: Harness, ownSeed: number) {
    this.#harness = harness;
    this.#store = new FailureStore(harness, 'scripted');
    this.#replayed = claimReplay(harness.rootDir, this.#store.test);
    this.seed = this.#replayed?.seed ?? ownSeed;
    this.jestSeed = this.#replayed?.test?.jestSeed ?? harness.seed;
    this.recordsPass = recordsPasses(harness.environmentOptions);
  }

  watch(world: World): void {
    noteWireFields(world);
    this.#harness.onEnd((hasPassed) => {
      if (this.#replayed) return;
      if (!hasPassed)
        this.save(world, failureFrom(new Error('Jest failed the test, such as for a timeout.')));
      else if (this.recordsPass) this.#store.savePass(this.#outcomeOf(world, undefined));
      else this.#store.clear();
    });
  }

  /** For a failure that is not the run's: misuse, or that of a search with a recording of its own. */
  forgo(): void {
    this.#hasSeenFailure = true;
  }

  /** Only the test's first failure is saved. Returns lines for its report. */
  save(world: World, failure: Failure): string[] {
    if (this.#hasSeenFailure) return [];
    this.#hasSeenFailure = true;
    const outcome = this.#outcomeOf(world, failure);
    const diagramIn = (folder: string): string =>
      `Diagram:  ${printable(path.posix.join(shortPath(folder), PAGE_FILE))}`;
    if (this.#replayed) return [diagramIn(this.#replayed.folder), this.#compare(this.#replayed, outcome)];
    const { recording, whyUnsaved = '' } = this.#store.save(outcome, undefined);
    return [recording ? diagramIn(recording) : `The recording couldn't be saved: ${printable(whyUnsaved)}`];
  }

  /** A damaged recording must not hide the test's own failure. */
  #compare(recording: RecordingInfo, outcome: Outcome): string {
    try {
      return describeReplay(recording, outcome);
    } catch (error) {
      return failureFrom(error).error.message;
    }
  }

  #outcomeOf(world: World, failure: Failure | undefined): Outcome {
    const effects = world.injector.effects.replayable;
    const given = { seed: this.seed, faults: [], input: undefined };
    return { case: given, failure, emptiness: undefined, effects, world };
  }
}
