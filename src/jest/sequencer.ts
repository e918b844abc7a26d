// FAULTLINE_PARTS: lists each test file that searches once for each part. Jest then hands the parts to its workers
// and shards as it does files, and `scenario/search/plan.ts` gives each its share of the seeds and of the runs.

import { readFileSync } from 'node:fs';
import type JestSequencer from '@jest/test-sequencer';
import type { ShardOptions } from '@jest/test-sequencer';
import { type Part, PART_OPTION, partIn, readPartCount } from '../search/settings';
import { requireJestPart } from './jest-parts';

type Test = Parameters<JestSequencer['sort']>[0][number];
type Results = Parameters<JestSequencer['cacheResults']>[1];

const Sequencer = (requireJestPart('@jest/test-sequencer') as { default: typeof JestSequencer }).default;

/** A file that searches without these words is left whole: it takes longer, but loses no run. */
const SIGNS_OF_A_SEARCH = /\b(simTest|scenario|toHold|toBeDeterministic)\b/;

function asPart(test: Test, index: number, count: number): Test {
  const { config } = test.context;
  const part: Part = { index, count, projectName: config.displayName?.name };
  const name = `${part.projectName ?? 'part'} ${index}/${count}`;
  const displayName =
    count > 1 ? { color: 'white' as const, ...config.displayName, name } : config.displayName;
  const testEnvironmentOptions = { ...config.testEnvironmentOptions, [PART_OPTION]: part };
  return {
    ...test,
    context: { ...test.context, config: { ...config, displayName, testEnvironmentOptions } },
  };
}

function partsOf(test: Test): Test[] {
  if (partIn(test.context.config.testEnvironmentOptions)) return [test];
  const count = SIGNS_OF_A_SEARCH.test(readFileSync(test.path, 'utf8')) ? readPartCount() : 1;
  return Array.from({ length: count }, (_, i) => asPart(test, i + 1, count));
}

class PartSequencer extends Sequencer {
  /** Deals the parts out like cards, so that each shard has its share of each long search. */
  override async shard(tests: Test[], { shardIndex, shardCount }: ShardOptions): Promise<Test[]> {
    // Jest's order for one shard is the same on every machine.
    const ordered = await super.shard(tests, { shardIndex: 1, shardCount: 1 });
    return ordered.flatMap(partsOf).filter((_, i) => i % shardCount === shardIndex - 1);
  }

  override async sort(tests: Test[]): Promise<Test[]> {
    // Jest starts no workers for files that were quick last time, which says nothing of a campaign.
    return (await super.sort(tests)).flatMap(partsOf).map((test) => ({ ...test, duration: undefined }));
  }

  /** Jest keeps a file's last result for `--onlyFailures`, so a part that failed goes last. */
  override cacheResults(tests: Test[], results: Results): void {
    const testResults = results.testResults.toSorted((a, b) => a.numFailingTests - b.numFailingTests);
    super.cacheResults(tests, { ...results, testResults });
  }
}

export = PartSequencer;
