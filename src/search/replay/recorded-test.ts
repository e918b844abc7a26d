import type { RecordedTest } from '../../report/recording/types';
import type { Harness } from '../../sim/run/harness';
import { portablePath } from '../messages/command';

const counts = new WeakMap<Harness, Map<RecordedTest['source'], number>>();

/** Names the test's next search, or its next run of another source. It is the same in each Jest run. */
export function nextTestOf(harness: Harness, source?: RecordedTest['source']): RecordedTest {
  const made = counts.get(harness) ?? new Map<RecordedTest['source'], number>();
  const search = made.get(source) ?? 0;
  counts.set(harness, made.set(source, search + 1));
  const { testName: name, rootDir, testPath, namesakes, seed: jestSeed } = harness;
  return { name, file: portablePath(rootDir, testPath), namesakes, search, jestSeed, source };
}
