// Where `run({ seed, record: true })` saves its runs.

import { isKept, letExpire } from '../../report/recording/expiry';
import { folderFor, saveRecording } from '../../report/recording/write';
import type { Harness } from '../../sim/run/harness';
import { unmocked } from '../../support/unmocked';
import type { Outcome } from '../types';
import { runDataOf } from './recorded';
import { nextTestOf } from './recorded-test';

/** Returns the folder. It throws if it can't save, since the caller asked for a recording. */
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
