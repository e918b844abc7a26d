// A scenario for each threaded server. Three clients move money between the same accounts, the server crashes, and
// all that could tell one process or run from another goes on the wire.

const { faultSchedule, scenario } = require('jest-faultline');
const { sleep } = require('./support');
// For the folder that it adds to the PATH.
require('./servers');

const ROUTES = { a: [1, 2], b: [2, 1], c: [1, 2] };

function bank(store, transfer, balancesOf) {
  return scenario({ faults: faultSchedule() }, async (sim) => {
    const db = await store.start('db');
    const clients = Object.keys(ROUTES).map((name) => sim.client(name));
    const round = () => clients.map((client) => client.run(() => transfer(db.url, ROUTES[client.name])));
    await Promise.race([Promise.allSettled(round()), sleep(50 + Math.random() * 150)]);
    sim.faults.crash('db', { duration: 100 });
    await sleep(400);
    await Promise.race([Promise.allSettled(round()), sleep(3_000)]);
    const balances = await balancesOf(db);
    sim.client('judge').emit('end', balances);
    expect(balances[0].n + balances[1].n).toBe(0);
    for (const client of clients) sim.faults.crash(client);
  });
}

exports.mysql = (bin) =>
  bank(
    require('jest-faultline/mysql').mysql({
      bin,
      setup: 'create table accounts (id int primary key, n int); insert into accounts values (1, 0), (2, 0)',
    }),
    async (url, [from, to]) => {
      const client = await require('mysql2/promise').createConnection(url);
      client.on('error', () => undefined);
      await client.query('select rand(), uuid(), uuid_short(), sysdate(6), connection_id(), random_bytes(4)');
      await client.query('begin');
      await client.query('update accounts set n = n - ? where id = ?', [from, from]);
      await client.query('update accounts set n = n + ? where id = ?', [from, to]);
      await client.query('select trx_id, trx_state, trx_started from information_schema.innodb_trx');
      await client.query('commit');
      await client.end();
    },
    (db) => db.query('select n, rand() from accounts'),
  );

exports.mongodb = (bin) => {
  const { MongoClient } = require('mongodb');
  const withClient = async (url, use) => {
    const client = new MongoClient(url);
    await use(client.db().collection('accounts'), client);
    await client.close();
  };
  return bank(
    require('jest-faultline/mongodb').mongodb({
      bin,
      setup: (url) => withClient(url, (accounts) => accounts.insertMany([1, 2].map((id) => ({ id, n: 0 })))),
    }),
    (url, [from, to]) =>
      withClient(url, async (accounts, client) => {
        await client.startSession().withTransaction(async (session) => {
          await accounts.updateOne({ id: from }, { $inc: { n: -from } }, { session });
          await accounts.updateOne({ id: to }, { $inc: { n: from } }, { session });
        });
        const drawn = [{ $set: { at: '$$NOW', luck: { $rand: {} } } }];
        await accounts.findOneAndUpdate({ from }, drawn, { upsert: true, returnDocument: 'after' });
        await accounts.find().batchSize(2).toArray();
      }),
    async (db) => (await db.command({ find: 'accounts', projection: { _id: 0 } })).cursor.firstBatch,
  );
};
