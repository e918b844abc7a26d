import { currentHarness } from '../../simulation/harness';
import { seedOfRun } from '../cases';
import type { Definition } from '../run-case';
import { readSettings, type Settings } from '../settings';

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

/** Settings override a scenario's `runs`, but not the number that a call of `check` asks for. */
export function planSearch(definition: Definition, options: { seed?: number; runs?: number }): SearchPlan {
  const settings = readSettings();
  const isCampaign = options.runs === undefined && (settings.runs ?? settings.time) !== undefined;
  return {
    ...settings,
    seed: options.seed ?? definition.seed ?? currentHarness()?.seed ?? FALLBACK_SEED,
    runs: isCampaign ? (settings.runs ?? Infinity) : (options.runs ?? definition.runs ?? DEFAULT_RUNS),
    time: isCampaign ? settings.time : undefined,
    isCampaign,
  };
}

/** A shard has the seeds of one remainder, so shards never overlap, even if their searches' seeds differ. */
export function seedInPlan({ seed, shard: { index, count } }: SearchPlan, run: number): number {
  const first = seedOfRun(seed, 0);
  return first + ((index - 1 - (first % count) + count) % count) + run * count;
}
