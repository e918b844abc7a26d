'use strict';

const { AsyncLocalStorage } = require('node:async_hooks');
const fs = require('node:fs');

/** In a test that has used `sim`, the process reports made-up usage. */
const outsideTest = AsyncLocalStorage.snapshot();

/** Declares one contender. `work` returns how many units of work it did. */
exports.contender = (name, work) => {
  test(name, async () => {
    const start = jest.getRealSystemTime();
    const cpu = process.cpuUsage();
    const count = await work();
    const seconds = (jest.getRealSystemTime() - start) / 1000;
    const { user, system } = outsideTest(() => process.cpuUsage(cpu));
    const megabytes = outsideTest(() => process.resourceUsage()).maxRSS / 1024;
    const result = JSON.stringify({ count, seconds, cpuSeconds: (user + system) / 1e6, megabytes });
    if (process.env.BENCH_RESULT) fs.appendFileSync(process.env.BENCH_RESULT, `${result}\n`);
    else fs.writeSync(2, `${name} ${result}\n`);
  });
};

/** Declares a contender that warms up once, and is then timed `rounds` times. The fastest round counts. */
exports.bestOf = (rounds, name, work) => {
  // Tests of their own, so that each has a fresh simulation.
  test(name, async () => void (await work()));
  for (let round = 0; round < rounds; round++) exports.contender(name, work);
};
