import { statSync } from 'node:fs';
import path from 'node:path';
import { removeFolder } from '../../report/recording/files';
import { META_FILE } from '../../report/recording/format';
import { readInfo } from '../../report/recording/read';
import type { CaseOrigin, RecordedTest, RecordingInfo } from '../../report/recording/types';
import { folderFor, saveRecording } from '../../report/recording/write';
import type { Harness } from '../../sim/run/harness';
import type { Contrast } from '../../report/story/types';
import { toError } from '../../support/errors';
import { printable } from '../../support/text';
import { unmocked } from '../../support/unmocked';
import { maskFaults, maskOf } from '../messages/masked';
import type { Outcome } from '../types';
import { partIn } from '../settings';
import { runDataOf } from './recorded';
import { portablePath } from '../messages/command';
import { isKept, letExpire } from '../../report/recording/expiry';

const counts = new WeakMap<Harness, Map<RecordedTest['source'], number>>();

/** Names the test's next search, or its next run of another source. It is the same in each Jest run. */
export function nextTestOf(harness: Harness, source?: RecordedTest['source']): RecordedTest {
  const made = counts.get(harness) ?? new Map<RecordedTest['source'], number>();
  const search = made.get(source) ?? 0;
  counts.set(harness, made.set(source, search + 1));
  const { testName: name, rootDir, testPath, namesakes, seed: jestSeed } = harness;
  return { name, file: portablePath(rootDir, testPath), namesakes, search, jestSeed, source };
}

let searchesOutsideTests = 0;

/** Tells one writing of a recording from the next. */
function stampOf(folder: string): string | undefined {
  try {
    const { ino, mtimeMs } = unmocked(() => statSync(path.join(folder, META_FILE)));
    return `${ino} ${mtimeMs}`;
  } catch {
    return undefined;
  }
}

/**
 * Where one search of one test, or a scripted test, keeps its failure, or its pass if all runs are recorded.
 * It is the same place from one Jest run to the next.
 */
export class FailureStore {
  readonly test: RecordedTest | undefined;
  readonly #place: string | number;
  #folder: string;
  /** Of the recording that this search found there, or wrote. Any other belongs to a parallel process. */
  #stamp: string | undefined;

  /** With `further`, it is for another cause of the same search. */
  constructor(
    harness: Harness | undefined,
    source?: 'scripted',
    further?: { first: FailureStore; nth: number },
  ) {
    const test = further ? further.first.test : harness && nextTestOf(harness, source);
    const place = further
      ? `${further.first.#place}, cause ${further.nth}`
      : (source ?? test?.search ?? searchesOutsideTests++);
    const identity = [harness?.projectName, test?.file, test?.name, test?.namesakes, place];
    // Otherwise a part would try, or clear, the failure of whichever part happened to end before it.
    const part = partIn(harness?.environmentOptions);
    if (part && part.count > 1) identity.push(part.index);
    this.test = test;
    this.#place = place;
    this.#folder = folderFor(harness?.rootDir ?? process.cwd(), test?.name ?? 'search', identity);
    this.#stamp = stampOf(this.#folder);
  }

  get folder(): string {
    return this.#folder;
  }

  get isEmpty(): boolean {
    return this.#stamp === undefined;
  }

  /** What an earlier run left here. One that is damaged counts as none: nobody asked for it. */
  lastFailure(): RecordingInfo | undefined {
    try {
      return this.#stamp === undefined ? undefined : unmocked(() => readInfo(this.#folder));
    } catch {
      return undefined;
    }
  }

  /** Never throws, so that a full disk can't hide the test's own failure. */
  save(
    outcome: Outcome,
    origin: CaseOrigin | undefined,
    contrast?: Contrast,
  ): { recording?: string; whyUnsaved?: string } {
    try {
      const stamp = stampOf(this.#folder);
      if (stamp !== undefined && stamp !== this.#stamp)
        this.#folder += `-${outcome.world.kernel.trace.digest}`;
      const schedule =
        origin?.schedule && maskFaults(origin.schedule, maskOf(outcome.world, outcome.case.input));
      const facts = { test: this.test, origin: origin && { ...origin, schedule }, contrast };
      saveRecording(this.#folder, { ...runDataOf(outcome), ...facts });
      this.#stamp = stampOf(this.#folder);
      return { recording: this.#folder };
    } catch (error) {
      return { whyUnsaved: toError(error).message };
    }
  }

  /** With no origin, it is never taken for a last failure. */
  savePass(outcome: Outcome): void {
    const { whyUnsaved } = this.save(outcome, undefined);
    if (whyUnsaved !== undefined) console.warn(`The recording couldn't be saved: ${printable(whyUnsaved)}`);
  }

  clear(): void {
    try {
      if (this.#stamp !== undefined && stampOf(this.#folder) === this.#stamp)
        unmocked(() => removeFolder(this.#folder));
    } catch {
      // A recording that stays behind is no reason to fail a test.
    }
  }
}

/** Does `run({ record: true })`, and returns the folder. It throws if it can't save, since the caller asked. */
export function saveRun(harness: Harness | undefined, outcome: Outcome): string {
  const test = harness && nextTestOf(harness, 'run');
  const run = { ...runDataOf(outcome), test };
  const identity = [harness?.projectName, { ...test, jestSeed: undefined }, run.seed, run.digest];
  const first = folderFor(harness?.rootDir ?? process.cwd(), test?.name ?? 'run', identity);
  let folder = first;
  for (let copy = 2; unmocked(() => isKept(folder)); copy++) folder = `${first}-${copy}`;
  saveRecording(folder, run);
  unmocked(() => letExpire(folder));
  return folder;
}
