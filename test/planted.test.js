'use strict';

const { scenario } = require('jest-faultline');

const corpus = { ...require('../bench/planted/development'), ...require('../bench/planted/held-out') };

test.each(Object.entries(corpus))(
  '%s fails under its faults, and its twin holds',
  async (_, { faults, run }) => {
    const runWith = (mended, faults) => scenario({}, (sim) => run(sim, mended)).run({ seed: 1, faults });

    expect((await runWith(true, faults)).error).toBeUndefined();
    expect((await runWith(false, faults)).passed).toBe(false);
    for (const spared of faults) {
      const others = faults.filter((fault) => fault !== spared);
      expect((await runWith(false, others)).error).toBeUndefined();
    }
  },
);
