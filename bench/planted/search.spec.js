'use strict';

const { faultSchedule, scenario } = require('jest-faultline');

const { HALF = 'development', SEEDS = '1', RUNS = '1000', ONLY } = process.env;
if (!['development', 'held-out'].includes(HALF)) throw new Error('HALF must be development or held-out.');
if (![undefined, 'bugs', 'twins'].includes(ONLY)) throw new Error('ONLY must be bugs or twins.');
if (![SEEDS, RUNS].every((text) => /^[1-9]\d*$/.test(text)))
  throw new Error('SEEDS and RUNS must be positive integers.');

const seeds = Array.from({ length: Number(SEEDS) }, (_, index) => index + 1);
const search = (run, mended, seed) =>
  scenario({ faults: faultSchedule() }, (sim) => run(sim, mended)).check({ runs: Number(RUNS), seed });

describe.each(Object.entries(require(`./${HALF}`)))('%s', (name, { run }) => {
  (ONLY === 'twins' ? test.skip : test)('bug', async () => {
    const found = [];
    for (const seed of seeds) {
      const { passed, runs } = await search(run, false, seed);
      found.push(passed ? 'missed' : runs);
    }
    process.stdout.write(`${name.padEnd(30)}${found.join('\t')}\n`);
  });

  (ONLY === 'bugs' ? test.skip : test)('twin', async () => {
    for (const seed of seeds) {
      const { passed, failure } = await search(run, true, seed);
      if (!passed) throw new Error(`False alarm with seed ${seed}:\n${failure.report}`);
    }
    process.stdout.write(`${name.padEnd(30)}twin holds\n`);
  });
});
