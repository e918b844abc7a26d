import { select } from './exhibits';
import { serveJobs } from './jobs';

serveJobs(({ names, seeds, runs }) =>
  select(names)
    .flatMap(({ exhibits }) => exhibits)
    .flatMap(({ name, scenario, scripted }) =>
      Array.from({ length: seeds }, (_, i) => async () => {
        const row = { name, scripted: scripted.faults.length };
        const { failure, runs: made } = await scenario.check({ seed: i + 1, runs });
        if (!failure) return row;
        if ((await scenario.run(failure)).passed)
          throw new Error(`No real failure in ${name}: ${failure.report}`);
        const after = failure.faults.filter(({ kind }) => kind !== 'none').length;
        return { ...row, found: { runs: made, after } };
      }),
    ),
);
