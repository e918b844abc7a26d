const { scenario } = require('jest-faultline');
const { postgres } = require('jest-faultline/postgres');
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

  test('MongoDB 7 repeats contended transactions and a crash', async () => {
    const subject = banks.mongodb(fromCondaForge('mongodb=7'));
    const [first, second] = [await subject.run({ seed: 1 }), await subject.run({ seed: 1 })];
    expect([first.error, second.digest]).toEqual([undefined, first.digest]);
  });
});
