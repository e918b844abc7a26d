const { scenario } = require('jest-faultline');
const { postgres } = require('jest-faultline/postgres');
const { Client } = require('pg');
const { describeWithPostgres } = require('./servers');

const store = postgres({ setup: 'create table stock (n int); insert into stock values (9)' });

/** The first transaction's connection goes silent after `sql`. The client times out, and closes it. */
function cutOffAfter(sql) {
  return scenario(
    { faults: [{ kind: 'blackhole', at: 500, from: 'ann', to: 'db' }], seed: 1, runs: 1 },
    async (sim) => {
      const db = await store.start('db');
      await sim.together({
        async ann() {
          const client = new Client({ connectionString: db.url, query_timeout: 1_000 }).on('error', () => {});
          try {
            await client.connect();
            await client.query(`begin; ${sql}`);
            await sim.clock.advance(1_000);
            await client.query('commit');
          } finally {
            void client.end();
          }
        },
      });
    },
  );
}

describeWithPostgres('A transaction that a blackhole leaves open', () => {
  test("is not its client's leak", () => expect(cutOffAfter('select from stock')).toRecover());

  test('is named if its locks keep the system from recovering', () =>
    expect(expect(cutOffAfter('update stock set n = n - 1')).toRecover({ within: 3_000 })).rejects.toThrow(
      'Its connection went silent, so only a timeout in the store can end it.',
    ));
});
