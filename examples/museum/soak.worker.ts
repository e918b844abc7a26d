import { select } from './exhibits';
import { serveJobs } from './jobs';

/** Each search has a seed of its own, so that the cores can share the work. */
const RUNS_IN_A_SEARCH = 1_000;

serveJobs(({ names, runs, seed: firstSeed }) =>
  select(names).flatMap(({ name, correct }) =>
    Array.from({ length: Math.ceil(runs / RUNS_IN_A_SEARCH) }, (_, i) => async () => {
      const share = Math.min(RUNS_IN_A_SEARCH, runs - i * RUNS_IN_A_SEARCH);
      const { runs: made, faultCounts, failure } = await correct.check({ seed: firstSeed + i, runs: share });
      const faults = Object.values(faultCounts).reduce((sum, count) => sum + count, 0);
      return { name, runs: made, faults, report: failure?.report };
    }),
  ),
);
