// How often a search finds the bug: npx jest --testMatch '**/liferaft/measure.ts'

import { election } from './election';

test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 10])('seed %d', async (seed) => {
  const { runs, failure } = await election.check({ seed });
  const { faults, faultsBefore } = failure;
  process.stdout.write(`seed ${seed}: run ${runs}, from ${faultsBefore} faults to ${faults.length}\n`);

  expect((await election.run(failure)).error.message).toMatch(/both lead term/);
  for (const i of faults.keys())
    expect((await election.run({ ...failure, faults: faults.toSpliced(i, 1) })).passed).toBe(true);
});
