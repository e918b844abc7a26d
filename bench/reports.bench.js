'use strict';

// Counts every run from the start of a search to its report: those that shrink, confirm and record it too.

let mockRuns = 0;

jest.mock('jest-faultline', () => {
  const actual = jest.requireActual('jest-faultline');
  const scenario = (options, body) => actual.scenario(options, (...args) => (mockRuns++, body(...args)));
  return { ...actual, scenario };
});

const { STORE_EXAMPLES } = require('../examples/stores/list');
// It puts conda-forge's MongoDB on the PATH.
require('../test/stores/servers');
const { contender } = require('./measure');

// Ten searches on Sentinels or MongoDB outlast the other benchmarks' limit.
jest.setTimeout(3_600_000);

const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];

for (const [name, file] of STORE_EXAMPLES) {
  contender(name, async () => {
    const searches = [];
    for (const seed of SEEDS) {
      mockRuns = 0;
      const { runs, failure } = await require(file).buggy.check({ seed, runs: 200 });
      searches.push({ found: runs, all: mockRuns, faults: failure?.faults.length });
    }
    return searches;
  });
}
