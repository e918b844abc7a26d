const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { scenario, UsageError } = require('jest-faultline');
const { mongodb } = require('jest-faultline/mongodb');
const { mysql } = require('jest-faultline/mysql');
const { postgres } = require('jest-faultline/postgres');
const { redis } = require('jest-faultline/redis');
const { describeWithStores } = require('./servers');

test.each([
  [() => postgres({ setUp: '' }), 'Did you mean "setup"?'],
  [() => postgres({ setup: 1 }), 'setup must be SQL text or a function'],
  [() => postgres({ settings: { Listen_Addresses: '*' } }), "can't be changed"],
  [() => postgres({ settings: { work_mem: {} } }), 'The setting work_mem must be'],
  [() => redis({ settings: { port: 6379 } }), "can't be changed"],
  [() => redis({ settings: { hz: '--port' } }), 'The setting hz must be'],
  [() => redis({ persistence: true }), "persistence must be 'none' or 'always'"],
  [() => mysql({ setup: [] }), 'setup must be SQL text or a function'],
  [() => mysql({ settings: { 'loose-log-error': '/tmp/log' } }), "can't be changed"],
  [() => mysql({ settings: { innodb_data_home_dir: '/tmp' } }), "can't be changed"],
  [() => mysql({ settings: { log_bin: '/var/log/mysql/bin' } }), "can't be changed"],
  [() => mongodb({ setup: 'db.orders' }), 'setup must be a function'],
  [() => mongodb({ settings: { diagnosticDataCollectionEnabled: true } }), "can't be changed"],
])('bad options are refused at once: %#', (declare, message) => {
  expect(declare).toThrow(message);
});

test('another system is refused, with the way out', async () => {
  const { platform } = process;
  Object.defineProperty(process, 'platform', { value: 'darwin' });
  const refusal = await redis()
    .start()
    .catch((error) => error);
  Object.defineProperty(process, 'platform', { value: platform });
  expect(refusal.message).toMatch(/only on Linux.*container/);
});

/** A search must not report it as a failing run. */
async function refusalOf(body) {
  const error = await scenario({}, body)
    .check({ runs: 2 })
    .catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  return error.message;
}

describeWithStores("A store's own trouble", () => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'faultline-'));
  fs.writeFileSync(path.join(folder, 'postgres'), '#!/bin/sh\necho "postgres (PostgreSQL) 12.3"', {
    mode: 0o700,
  });
  fs.writeFileSync(path.join(folder, 'mysqld'), '#!/bin/sh\necho "mysqld  Ver 8.4.3 for Linux on x86_64"', {
    mode: 0o700,
  });
  afterAll(() => fs.rmSync(folder, { recursive: true }));

  test.each([
    ['a wrong bin', () => redis({ bin: folder }), /nor a folder with redis-server.*apt install/],
    ['a missing MongoDB', () => mongodb({ bin: folder }), /nor a folder with mongod.*mongodb-org-server/],
    ["Oracle's MySQL", () => mysql({ bin: folder }), /is Oracle's MySQL.*apt install mariadb-server/s],
    ['an old version', () => postgres({ bin: folder }), /is version 12, and only Postgres 15 to 18/],
    ['a wrong setting', () => postgres({ settings: { wrok_mem: 1 } }), /didn't start.*settings.*wrok_mem/s],
    ['a wrong Redis setting', () => redis({ settings: { hz: 'x' } }), /didn't start.*settings.*hz/s],
    ['wrong SQL', () => postgres({ setup: 'select 1;\nselct 2' }), /setup failed on line 2: syntax error/],
    [
      'a setup that throws',
      () => postgres({ setup: () => Promise.reject(new Error('no')) }),
      /setup failed: no/,
    ],
    ['a setup that hangs', () => postgres({ setup: () => new Promise(() => {}) }), /setup failed: Deadlock/],
  ])('%s is named', async (_, declare, message) => {
    expect(await refusalOf(() => declare().start())).toMatch(message);
  });

  // The program is a child of the session's own process.
  test.each([
    ['dies', 'KILL', /Postgres \(node "db"\) died.*terminated by signal 9/s],
    ['is stopped', 'STOP', /Postgres \(node "db"\) stopped answering/],
  ])('a server that %s ends the search, and the next run gets a new one', async (_, signal, message) => {
    const refusal = await refusalOf(async () => {
      await (await postgres().start('db')).query(`copy (select) to program 'kill -${signal} $PPID'`);
    });
    expect(refusal).toMatch(message);
    expect(await (await postgres().start('db')).query('select 1 as n')).toEqual([{ n: 1 }]);
  });
});
