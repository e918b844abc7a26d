import { currentHarness } from '../../sim/run/harness';
import { UsageError } from '../../support/errors';
import { seedOfRun } from '../cases';
import type { Definition } from '../types';
import { partIn, readPartCount, readSettings, type Settings } from '../settings';

const DEFAULT_RUNS = 100;
/** Outside a test there is no `jest --seed` to follow. */
const FALLBACK_SEED = Math.floor(Math.random() * 2 ** 31);

/** What a search is to do. */
export interface SearchPlan extends Settings {
  readonly seed: number;
  /** `Infinity` if only `time` ends it. */
  readonly runs: number;
  /** A setting decides its length, and the test's timeout doesn't. */
  readonly isCampaign: boolean;
}

/** A part divides its shard again, so parts and shards go together. */
function shareOfThisPart(settings: Settings): Settings {
  const part = partIn(currentHarness()?.environmentOptions);
  if (!part && readPartCount() > 1) {
    throw new UsageError(
      "FAULTLINE_PARTS needs the preset's test sequencer. With several projects, or a sequencer of your own, set " +
        "testSequencer: require('jest-faultline/jest-preset').testSequencer at the top of Jest's configuration.",
    );
  }
  if (!part) return settings;
  const { runs, shard } = settings;
  return {
    ...settings,
    runs: runs && Math.ceil((runs - part.index + 1) / part.count),
    shard: { index: shard.index + (part.index - 1) * shard.count, count: shard.count * part.count },
  };
}

/** Settings override a scenario's `runs`, but not the number that a call of `check` asks for. */
export function planSearch(
  definition: Definition,
  options: { seed?: number; runs?: number; keepGoing?: boolean },
): SearchPlan {
  const settings = readSettings();
  const isCampaign = options.runs === undefined && (settings.runs ?? settings.time) !== undefined;
  const share = isCampaign ? shareOfThisPart(settings) : settings;
  return {
    ...share,
    seed: options.seed ?? definition.seed ?? currentHarness()?.seed ?? FALLBACK_SEED,
    runs: isCampaign ? (share.runs ?? Infinity) : (options.runs ?? definition.runs ?? DEFAULT_RUNS),
    time: isCampaign ? settings.time : undefined,
    isCampaign,
    keepGoing: options.keepGoing ?? settings.keepGoing,
  };
}

/** A shard has the seeds of one remainder, so shards never overlap, even if their searches' seeds differ. */
export function seedInPlan({ seed, shard: { index, count } }: SearchPlan, run: number): number {
  const first = seedOfRun(seed, 0);
  return first + ((index - 1 - (first % count) + count) % count) + run * count;
}
