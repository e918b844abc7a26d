const { scenario } = require('jest-faultline');
const { mysql } = require('jest-faultline/mysql');
const { postgres } = require('jest-faultline/postgres');
const { createConnection } = require('mysql2/promise');
const { fromCondaForge } = require('../../scripts/conda-forge');
const banks = require('./banks');
const { digestsOf } = require('./compare-digests');
const { describeUnless, describeWithMariadb, describeWithMongodb, describeWithStores } = require('./servers');
const { shop } = require('./shop');

describeWithStores('Runs with both stores', () => {
  test('give the same digests in another process and order', async () => {
    const elsewhere = digestsOf([3, 2, 1]);
    const subject = shop();
    const digests = {};
    for (const seed of [1, 2, 3]) digests[seed] = (await subject.run({ seed })).digest;
    expect(digests).toEqual(await elsewhere);
    expect(new Set(Object.values(digests)).size).toBe(3);
  });
});

for (const [store, describeWith] of [
  ['mysql', describeWithMariadb],
  ['mongodb', describeWithMongodb],
]) {
  describeWith(`Contended transactions and a crash on ${store}`, () => {
    test('repeat, and keep the total', async () => {
      const subject = banks[store]();
      const [first, other, again] = [
        await subject.run({ seed: 1 }),
        await subject.run({ seed: 2, faults: [] }),
        await subject.run({ seed: 1 }),
      ];
      expect([first.error, other.error]).toEqual([undefined, undefined]);
      expect(again.digest).toBe(first.digest);
      expect(other.digest).not.toBe(first.digest);
    });
  });
}

describeWithStores('A Postgres that was started ahead of its run', () => {
  const database = postgres({ setup: 'create table runs (n serial)' });

  test("has that run's seed, start time and files", async () => {
    const seen = [];
    const subject = scenario({}, async (sim, wait) => {
      await sim.clock.advance(wait);
      const db = await database.start();
      const [row] = await db.query(
        'insert into runs default values returning n, random(), gen_random_uuid(), pg_postmaster_start_time() as since',
      );
      seen.push(row);
    });
    for (const [seed, input] of [
      [1, 0],
      [2, 0],
      [2, 0],
      [1, 0],
      [1, 500],
    ])
      await subject.run({ seed, input });

    const [first, second, secondAgain, firstAgain, later] = seen;
    expect([firstAgain, secondAgain]).toEqual([first, second]);
    expect(second.random).not.toBe(first.random);
    expect(second.gen_random_uuid).not.toBe(first.gen_random_uuid);
    expect(seen.map(({ n }) => n)).toEqual([1, 1, 1, 1, 1]);
    expect(later.since - first.since).toBe(500);
  });
});

// CI sets this, once it has fetched them.
const absence = !process.env.FAULTLINE_ALL_SERVERS && 'FAULTLINE_ALL_SERVERS=1 and micromamba';

describeUnless(absence)('Other versions of the servers', () => {
  test.each([
    ['postgresql=16', 'redis-server=8'],
    ['postgresql=17', 'valkey-server'],
    ['postgresql=18', 'redis-server=8'],
  ])('%s and %s do all their work, and repeat it across a crash', async (database, cache) => {
    const subject = shop({ postgres: fromCondaForge(database), redis: fromCondaForge(cache) });
    const faults = ['db', 'cache'].map((node) => ({ kind: 'crash', at: 3_000, node, duration: 10 }));
    const [first, second] = [await subject.run({ seed: 1, faults }), await subject.run({ seed: 1, faults })];
    expect(first.error).toBeUndefined();
    const [outcomes, rows] = first.events.find(({ type }) => type === 'end').payload;
    expect([outcomes, rows.length]).toEqual([Array(4).fill('fulfilled'), 4]);
    expect(second.digest).toBe(first.digest);
  });

  test.each([
    ['mysql-server', 'mysql'],
    ['mongodb=7', 'mongodb'],
  ])('%s repeats contended transactions and a crash', async (server, store) => {
    const subject = banks[store](fromCondaForge(server));
    const [first, second] = [await subject.run({ seed: 1 }), await subject.run({ seed: 1 })];
    expect([first.error, second.digest]).toEqual([undefined, first.digest]);
  });

  test("Oracle's MySQL has its timeouts on virtual time, and shuts down", async () => {
    const setup = 'create table t (id int primary key); insert into t values (1)';
    const db = await mysql({ bin: fromCondaForge('mysql-server'), setup }).start('db');
    await sim.client('app').run(async () => {
      const client = await createConnection({ uri: db.url, password: 'any', ssl: {} });
      await client.on('error', () => undefined).query('begin');
      await client.query('delete from t');
    });
    const start = Date.now();
    const slow = db.query('select /*+ max_execution_time(2000) */ sleep(9) from t');
    await expect(slow).rejects.toThrow('maximum statement execution time');
    await expect(db.query('set innodb_lock_wait_timeout = 5; delete from t')).rejects.toThrow(
      'Lock wait timeout',
    );
    expect(Math.abs(Date.now() - start - 7_500)).toBeLessThan(1_000);
    sim.faults.terminate('db', { grace: 60_000 });
    await sim.until(() => !db.node.isUp);
    expect(Date.now() - start).toBeLessThan(30_000);
    expect(await db.query('select * from t')).toEqual([{ id: 1 }]);
  });
});
