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
    if (process.env.BENCH_RESULT) fs.writeFileSync(process.env.BENCH_RESULT, result);
    else fs.writeSync(2, `${name} ${result}\n`);
  });
};
