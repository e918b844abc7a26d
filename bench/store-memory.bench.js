'use strict';

// What a long search on a snapshot holds, in Jest and in the store's own processes.

const fs = require('node:fs');
const v8 = require('node:v8');
const vm = require('node:vm');
const { scenario } = require('jest-faultline');
const { postgres } = require('jest-faultline/postgres');
const { connectPostgres } = require('../test/stores/support');
const { children, contender } = require('./measure');

v8.setFlagsFromString('--expose-gc');
const collectGarbage = vm.runInNewContext('gc');

const database = postgres({ setup: 'create table visits (n serial)' });

const visiting = scenario({}, async () => {
  const { url } = await database.start();
  const { rows } = await sim
    .client('app')
    .run(async () => (await connectPostgres(url)).query('insert into visits default values returning n'));
  expect(rows).toEqual([{ n: 1 }]);
});

async function heldAfter(runs, seed) {
  expect(await visiting.check({ runs, seed })).toMatchObject({ passed: true, runs });
  // The snapshot is being restored.
  await new Promise((resolve) => setTimeout(resolve, 500));
  collectGarbage();
  return {
    heap: process.memoryUsage().heapUsed / 2 ** 20,
    ...children(),
    files: fs.readdirSync('/proc/self/fd').length,
  };
}

contender('2,000 runs', async () => ({ early: await heldAfter(200, 1), late: await heldAfter(1_800, 2) }));
