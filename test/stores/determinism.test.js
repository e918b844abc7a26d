const { fromCondaForge } = require('../../scripts/conda-forge');
const { digestsOf } = require('./compare-digests');
const { describeUnless, describeWithStores } = require('./servers');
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

// CI sets this, once it has fetched them.
const absence = !process.env.FAULTLINE_ALL_SERVERS && 'FAULTLINE_ALL_SERVERS=1 and micromamba';

describeUnless(absence)('Other versions of the servers', () => {
  test.each([
    ['postgresql=16', 'redis-server=8'],
    ['postgresql=17', 'valkey-server'],
    ['postgresql=18', 'redis-server=8'],
  ])('%s and %s do all their work, and repeat it across a crash', async (postgres, redis) => {
    const subject = shop({ postgres: fromCondaForge(postgres), redis: fromCondaForge(redis) });
    const faults = ['db', 'cache'].map((node) => ({ kind: 'crash', at: 3_000, node, duration: 10 }));
    const [first, second] = [await subject.run({ seed: 1, faults }), await subject.run({ seed: 1, faults })];
    expect(first.error).toBeUndefined();
    const [outcomes, rows] = first.events.find(({ type }) => type === 'end').payload;
    expect([outcomes, rows.length]).toEqual([Array(4).fill('fulfilled'), 4]);
    expect(second.digest).toBe(first.digest);
  });
});
