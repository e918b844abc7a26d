'use strict';

// npm run soak -- [group or system]… [--runs=10000] [--seed=1] [--workers=cores]

const { readArguments, runJobs, runScript } = require('./jobs');

runScript(async () => {
  const options = readArguments({ runs: 10_000, seed: 1 });
  console.log(`Running each correct system under ${options.runs} generated schedules.\n`);
  const searches = await runJobs('soak.worker.ts', options);
  for (const name of new Set(searches.map((search) => search.name))) {
    const own = searches.filter((search) => search.name === name);
    const total = (field) => own.reduce((sum, search) => sum + search[field], 0).toLocaleString('en');
    const reports = own.flatMap(({ report }) => report ?? []);
    const verdict = reports.length === 0 ? 'passed' : 'FAILED in';
    console.log(`${name}: ${verdict} ${total('runs')} runs, in which ${total('faults')} faults took effect`);
    for (const report of reports) console.log(`\n${report}\n`);
  }
  return searches.every(({ report }) => report === undefined);
});
