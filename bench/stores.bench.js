'use strict';

const fs = require('node:fs');
const { scenario } = require('jest-faultline');
const { mongodb } = require('jest-faultline/mongodb');
const { mysql } = require('jest-faultline/mysql');
const { postgres } = require('jest-faultline/postgres');
const { redis } = require('jest-faultline/redis');
const { MongoClient } = require('mongodb');
const { createConnection } = require('mysql2/promise');
const checkout = require('../examples/postgres-checkout/test/checkout');
const { connectPostgres, connectRedis, sleep } = require('../test/stores/support');
// It puts conda-forge's MongoDB on the PATH.
require('../test/stores/servers');
const { children, contender, measured } = require('./measure');
const tutorial = require('./tutorial');

const database = postgres({ setup: 'create table counter (n int); insert into counter values (0)' });
const cache = redis();
const mariadb = mysql({ setup: 'create table counter (n int); insert into counter values (0)' });
const documents = mongodb();

const inTwoClients = (work) => Promise.all(['a', 'b'].map((name) => sim.client(name).run(work)));

const twoOnPostgres = scenario({}, async () => {
  const db = await database.start();
  await inTwoClients(async () => {
    const client = await connectPostgres(db.url);
    await client.query('begin');
    const { rows } = await client.query('select n from counter for update');
    await client.query('update counter set n = $1', [rows[0].n + 1]);
    await client.query('commit');
  });
  expect(await db.query('select n from counter')).toEqual([{ n: 2 }]);
});

const twoOnRedis = scenario({}, async () => {
  const kv = await cache.start();
  await inTwoClients(async () => {
    const client = connectRedis(kv.url);
    await client.set('lock', 1, 'NX', 'PX', 100);
    await client.incr('counter');
    await client.del('lock');
  });
  expect(await kv.command('GET', 'counter')).toBe('2');
});

const twoOnMariadb = scenario({}, async () => {
  const db = await mariadb.start();
  await inTwoClients(async () => {
    const client = await createConnection(db.url);
    await client.query('begin');
    const [rows] = await client.query('select n from counter for update');
    await client.query('update counter set n = ?', [rows[0].n + 1]);
    await client.query('commit');
    await client.end();
  });
  expect(await db.query('select n from counter')).toEqual([{ n: 2 }]);
});

const twoOnMongodb = scenario({}, async () => {
  const db = await documents.start();
  await db.command({ insert: 'counter', documents: [{ n: 0 }] });
  await inTwoClients(async () => {
    const client = new MongoClient(db.url);
    const counter = client.db().collection('counter');
    await client.startSession().withTransaction(async (session) => {
      const { n } = await counter.findOne({}, { session });
      await counter.updateOne({}, { $set: { n: n + 1 } }, { session });
    });
    await client.close();
  });
  expect(await db.command({ count: 'counter', query: { n: 2 } })).toMatchObject({ n: 1 });
});

const shop = postgres({ setup: tutorial.SCHEMA });

const tutorialWithoutFaults = scenario({}, async () => {
  const db = await shop.start('db');
  const env = { PORT: '80', DATABASE_URL: db.url };
  for (const name of tutorial.SERVERS) sim.node(name, (node) => node.main(tutorial.ENTRY_FILE), { env });
  await sim.client('shop').run(() => tutorial.pay('http://api1'));
  await tutorial.checkBooks(db.query);
});

async function search(subject, runs) {
  const result = await subject.check({ runs, seed: 1 });
  expect(result.passed).toBe(true);
  return result.runs;
}

const MINUTES = 100;

/** The start of the server is a small part of the time. */
async function waitForMinutes(store, connect, waitAMinute) {
  const { url } = await store.start();
  await sim.client('a').run(async () => {
    const client = await connect(url);
    for (let minute = 0; minute < MINUTES; minute++) await waitAMinute(client);
  });
  return MINUTES;
}

/** Returns the stores' processes after the runs, and how many more files are open than after the first few. */
async function leftOver(...searches) {
  const openFiles = () => fs.readdirSync('/proc/self/fd').length;
  for (const [subject] of searches) await search(subject, 3);
  const before = openFiles();
  for (const [subject, runs] of searches) await search(subject, runs);
  // The last run's servers are ended in the background.
  await sleep(500);
  return { files: openFiles() - before, ...children() };
}

contender('Postgres runs', () => search(twoOnPostgres, 100));
contender('Redis runs', () => search(twoOnRedis, 300));
contender('MariaDB runs', () => search(twoOnMariadb, 100));
contender('MongoDB runs', () => search(twoOnMongodb, 50));
test('tutorial', async () => {
  await search(tutorialWithoutFaults, tutorial.WARM_UP);
  await measured('tutorial', () => search(tutorialWithoutFaults, tutorial.RUNS));
});
contender('tutorial runs', () => {
  // The app logs each error that a fault causes.
  jest.spyOn(console, 'error').mockImplementation();
  return search(checkout.fixed, 100);
});
contender('Postgres minutes', () =>
  waitForMinutes(database, connectPostgres, (db) => db.query('select pg_sleep(60)')),
);
contender('Redis minutes', () => waitForMinutes(cache, connectRedis, (kv) => kv.blpop('none', 60)));
contender('200 runs', () => leftOver([twoOnPostgres, 40], [twoOnRedis, 160]));
contender('2,000 runs', () => leftOver([twoOnPostgres, 400], [twoOnRedis, 1_600]));
for (const runs of [50, 500]) {
  contender(`${runs} on MariaDB`, () => leftOver([twoOnMariadb, runs]));
  contender(`${runs} on MongoDB`, () => leftOver([twoOnMongodb, runs]));
}
