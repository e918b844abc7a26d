import { scenario } from 'jest-faultline';

// As the source maps of Jest 29 and early 30 do: they are sorted on first use, around random pivots.
let pivot: number | undefined;
Error.prepareStackTrace = (error, sites) => {
  if (error.message === 'lost') pivot ??= Math.random();
  return [error, ...sites].join('\n    at ');
};

test("formatting a stack for the first time shifts no node's random numbers", async () => {
  const seen: unknown[] = [];
  const logging = scenario({}, (sim) => {
    sim.node('api', () => void seen.push([new Error('lost').stack.split('\n')[1], Math.random()]));
  });

  await logging.run({ seed: 1 });
  await logging.run({ seed: 1 });

  expect(seen[0]).toEqual([expect.stringContaining('stack-traces.test.ts:'), expect.any(Number)]);
  expect(seen[1]).toEqual(seen[0]);
});
