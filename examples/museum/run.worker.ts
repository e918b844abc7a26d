import { exhibits } from './exhibits';
import { serveJobs } from './jobs';

serveJobs(({ filter, seeds, runs }) =>
  exhibits
    .filter(({ name }) => name.includes(filter))
    .flatMap(({ name, scenario, scripted }) =>
      Array.from({ length: seeds }, (_, i) => async () => {
        const row = { name, scripted: scripted.faults.length };
        const { failure, runs: made } = await scenario.check({ seed: i + 1, runs });
        if (!failure) return row;
        if ((await scenario.run(failure)).passed)
          throw new Error(`No real failure in ${name}: ${failure.report}`);
        // The same search again, stopped short of the failure, tells its time from that of shrinking.
        const start = performance.now();
        await scenario.check({ seed: i + 1, runs: made - 1 });
        const seconds = (performance.now() - start) / 1000;
        const after = failure.faults.filter(({ kind }) => kind !== 'none').length;
        return { ...row, found: { runs: made, seconds, before: failure.faultsBefore, after } };
      }),
    ),
);
