// What fixed seeds give. A snapshot here changes only on purpose, and its commit says why.

const { faultSchedule, fc } = require('jest-faultline');
const scenarios = require('./scenarios');

const lines = (faults) => faults.map((fault) => JSON.stringify(fault));

test.each([
  ['the default', {}],
  ['a given duration', { duration: 2_000 }],
  ['some kinds', { kinds: ['crash', 'partition'], maxDown: 1, duration: 5_000 }],
  ['named nodes', { nodes: ['a', 'b'], maxFaults: 3, duration: 5_000 }],
])('generated schedules: %s', (_, options) => {
  expect(fc.sample(faultSchedule(options), { seed: 1, numRuns: 4 }).map(lines)).toMatchSnapshot();
});

describe.each(Object.entries(scenarios))('%s', (name, subject) => {
  test('the digests of generated runs', async () => {
    const runs = [];
    for (const seed of [1, 2, 3]) {
      const { digest, time, passed } = await subject.run({ seed });
      runs.push(`seed ${seed}: ${digest}, ${time} ms, ${passed ? 'passed' : 'failed'}`);
    }
    expect(runs).toMatchSnapshot();
  });

  test('the search and its shrunk failure', async () => {
    const { failure } = await subject.check({ seed: 1, runs: 60 });
    if (name.endsWith('which is sound')) expect(failure?.report).toBeUndefined();
    const shrunk = failure && {
      seed: failure.seed,
      faults: lines(failure.faults),
      input: failure.input,
      digest: (await subject.run(failure)).digest,
    };
    expect(shrunk).toMatchSnapshot();
  });
});
