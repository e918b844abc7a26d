const { execFileSync } = require('node:child_process');
const { scenario } = require('jest-faultline');
const { mongodb } = require('jest-faultline/mongodb');
const { MongoClient, ObjectId } = require('mongodb');
const { describeWithMongodb } = require('./servers');

describeWithMongodb('MongoDB', () => {
  const shop = mongodb({
    settings: { ttlMonitorSleepSecs: 2 },
    async setup(url) {
      const client = new MongoClient(url);
      await client.db().collection('stock').insertOne({ _id: 1, n: 0 });
      await client.db().collection('carts').createIndex({ at: 1 }, { expireAfterSeconds: 5 });
      await client.close();
    },
  });
  const all = async (db, find) => (await db.command({ find })).cursor.firstBatch;

  /** A new client node, as a function that runs code there. */
  function clientOn(name, { url }) {
    const node = sim.client(name);
    const client = node.run(() => new MongoClient(url));
    return (use) => node.run(() => use(client.db().collection('stock'), client));
  }

  test('command reads a cursor to its end, and throws what failed', async () => {
    const db = await shop.start('db');
    expect(db.url).toBe('mongodb://db:27017/test');
    const documents = Array.from({ length: 250 }, (_, n) => ({ _id: new ObjectId(), n }));
    expect(await db.command({ insert: 'orders', documents })).toMatchObject({ n: 250 });
    expect(await all(db, 'orders')).toEqual(documents);
    await expect(db.command({ insert: 'orders', documents })).rejects.toMatchObject({ code: 11_000 });
    await expect(db.command({ fnid: 'orders' })).rejects.toThrow("no such command: 'fnid'");
    await expect(db.command('find')).rejects.toThrow('must be a document');
    expect(await db.command({ count: 'orders', $db: 'other' })).toEqual({ n: 0, ok: 1 });
  });

  test('maxTimeMS and a TTL index go by virtual time, and skew moves its clock', async () => {
    const db = await shop.start('db');
    expect(await all(db, 'orders')).toEqual([]);
    await db.command({ insert: 'carts', documents: [{ at: new Date() }] });
    const start = Date.now();
    await clientOn(
      'a',
      db,
    )(async (stock, client) => {
      const session = client.startSession();
      session.startTransaction();
      await stock.updateOne({ _id: 1 }, { $inc: { n: 1 } }, { session });
      const blocked = stock.updateOne({ _id: 1 }, { $inc: { n: 1 } }, { maxTimeMS: 3_000 });
      await expect(blocked).rejects.toThrow('exceeded time limit');
    });
    expect((Date.now() - start) / 1000).toBeCloseTo(3, 0);
    expect(await all(db, 'carts')).toHaveLength(1);
    await sim.clock.advance(5_000);
    expect(await all(db, 'carts')).toEqual([]);
    sim.faults.skewClock('db', 60_000);
    expect(((await db.command({ hello: 1 })).localTime - Date.now()) / 1000).toBeCloseTo(60, 1);
  });

  test('a program that the setup starts gets the store, and how long it takes shows in no run', async () => {
    const script = `const { env } = process, { MongoClient } = require(${JSON.stringify(require.resolve('mongodb'))});
      (async () => {
        await new Promise((resolve) => setTimeout(resolve, env.DELAY));
        const users = new MongoClient(env.MONGO_URL).db().collection('users');
        await users.insertOne({ _id: 1, name: 'ann' });
        await users.createIndex({ name: 1 }, { unique: true });
        process.exit();
      })()`;
    const MONGO_URL = 'mongodb+srv://dev:pw@cluster.invalid/dev?tls=true&w=majority';
    const digestAfter = async (DELAY) => {
      const setup = () => execFileSync(process.execPath, ['-e', script], { env: { DELAY, MONGO_URL } });
      const migrated = mongodb({ setup });
      const { digest, error } = await scenario({}, async () => {
        const db = await migrated.start('db');
        const twin = clientOn(
          'a',
          db,
        )((_, client) => client.db().collection('users').insertOne({ name: 'ann' }));
        await expect(twin).rejects.toMatchObject({ code: 11_000 });
        sim.faults.crash('a');
      }).run({ seed: 1 });
      expect(error).toBeUndefined();
      return digest;
    };
    expect(await digestAfter(1_500)).toBe(await digestAfter(0));
  });

  test('a shutdown with many collections to roll back comes to an end, and command outlasts it', async () => {
    const db = await shop.start('db');
    for (let n = 0; n < 30; n++) await db.command({ insert: `c${n}`, documents: [{ _id: 1 }] });
    await db.command({ fsync: 1, $db: 'admin' });
    sim.faults.terminate('db', { grace: 60_000 });
    const end = Date.now() + 30_000;
    for (let pause = 0; db.node.isUp && Date.now() < end; pause += 1 + pause) {
      expect(await all(db, 'c29')).toEqual([{ _id: 1 }]);
      await sim.clock.advance(pause);
    }
    expect(db.node.isUp).toBe(false);
  });

  test('toRecover finds a transaction that is left open', async () => {
    const leaking = scenario({ seed: 1, runs: 1 }, async (sim) => {
      const { url } = await shop.start('db');
      await sim.together({
        async ann() {
          const client = new MongoClient(url);
          const session = client.startSession();
          session.startTransaction();
          await client.db().collection('stock').findOne({}, { session });
        },
      });
    });
    await expect(expect(leaking).toRecover({ within: 2_000 })).rejects.toThrow(
      /"ann".*idle in a transaction/,
    );
  });

  test('it comes back from restarts that its clock shows in the same millisecond', async () => {
    const db = await shop.start('db');
    for (let restart = 0; restart < 4; restart++) {
      sim.faults.crash('db');
      sim.faults.restart('db');
    }
    expect(await all(db, 'stock')).toEqual([{ _id: 1, n: 0 }]);
  });

  test('a crash keeps what was acknowledged and no open transaction, and command sees that meanwhile', async () => {
    const db = await shop.start('db');
    const a = clientOn('a', db);
    await a(async (stock, client) => {
      await stock.updateOne({ _id: 1 }, { $inc: { n: 1 } });
      const session = client.startSession();
      session.startTransaction();
      await stock.updateOne({ _id: 1 }, { $inc: { n: 10 } }, { session });
    });
    sim.faults.crash('db', { how: 'power', duration: 500 });
    expect(await all(db, 'stock')).toEqual([{ _id: 1, n: 1 }]);
    await sim.clock.advance(600);
    expect(await a((stock) => stock.findOneAndUpdate({}, { $inc: { n: 1 } }))).toEqual({ _id: 1, n: 1 });
    sim.faults.terminate('db', { duration: 500 });
    await sim.clock.advance(100);
    expect(await all(db, 'stock')).toEqual([{ _id: 1, n: 2 }]);
  });
});
