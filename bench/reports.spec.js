'use strict';

// Counts every run from the start of a search to its report: `npm run bench:reports`. SEEDS changes the ten seeds.

// It puts conda-forge's MongoDB on the PATH.
require('../test/stores/servers');

let mockRuns = 0;

jest.mock('jest-faultline', () => {
  const actual = jest.requireActual('jest-faultline');
  const scenario = (options, body) => actual.scenario(options, (...args) => (mockRuns++, body(...args)));
  return { ...actual, scenario };
});

const { STORE_EXAMPLES } = require('../examples/stores/list');

const SEEDS = Array.from({ length: Number(process.env.SEEDS ?? 10) }, (_, index) => index + 1);

test.each(STORE_EXAMPLES)('%s', async (name, file) => {
  const cells = [];
  for (const seed of SEEDS) {
    mockRuns = 0;
    const { runs, failure } = await require(file).buggy.check({ seed, runs: 200 });
    expect(failure).toBeDefined();
    cells.push(`${mockRuns} (${runs}, ${failure.faults.length})`);
  }
  process.stdout.write(`${name}: runs to the report (found on run, faults left): ${cells.join('; ')}\n`);
});
