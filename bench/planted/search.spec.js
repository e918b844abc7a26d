'use strict';

const { faultSchedule, scenario } = require('jest-faultline');

const { HALF = 'development', SEEDS = '1', RUNS = '1000', ONLY } = process.env;
if (!['development', 'held-out'].includes(HALF)) throw new Error('HALF must be development or held-out.');
if (![undefined, 'bugs', 'twins'].includes(ONLY)) throw new Error('ONLY must be bugs or twins.');
if (![SEEDS, RUNS].every((text) => /^[1-9]\d*$/.test(text)))
  throw new Error('SEEDS and RUNS must be positive integers.');

const seeds = Array.from({ length: Number(SEEDS) }, (_, index) => index + 1);
/** A plain `faultSchedule()` leaves out the last two. */
const ALL_KINDS = `bandwidth blackhole clockSkew crash cut delay delayMessage dnsFailure dropMessage duplicate
  duplicateMessage endSession loss partition pause reset terminate diskError diskFull`.split(/\s+/);

function search({ run, faults: script }, mended, seed) {
  const options = script.some(({ kind }) => kind.startsWith('disk')) ? { kinds: ALL_KINDS } : {};
  const subject = scenario({ faults: faultSchedule(options) }, (sim) => run(sim, mended));
  return subject.check({ runs: Number(RUNS), seed });
}

describe.each(Object.entries(require(`./${HALF}`)))('%s', (name, bug) => {
  (ONLY === 'twins' ? test.skip : test)('bug', async () => {
    const found = [];
    for (const seed of seeds) {
      const { passed, runs } = await search(bug, false, seed);
      found.push(passed ? 'missed' : runs);
    }
    process.stdout.write(`${name.padEnd(32)}${found.join('\t')}\n`);
  });

  (ONLY === 'bugs' ? test.skip : test)('twin', async () => {
    for (const seed of seeds) {
      const { passed, failure } = await search(bug, true, seed);
      if (!passed) throw new Error(`False alarm with seed ${seed}:\n${failure.report}`);
    }
    process.stdout.write(`${name.padEnd(32)}twin holds\n`);
  });
});
