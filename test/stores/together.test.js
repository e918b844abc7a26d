const { scenario } = require('jest-faultline');
const { postgres } = require('jest-faultline/postgres');
const { Pool } = require('pg');
const { describeWithPostgres } = require('./servers');

const store = postgres({
  setup: `create table orders (id serial, item text unique); create table stock (n int); insert into stock values (9)`,
});

/** Each handler gets a pool, and is one action. */
function shop(handlers, options, max = 5) {
  return scenario({ seed: 1, runs: 1, ...options }, async (sim) => {
    const db = await store.start('db');
    sim.node('api', (node) => {
      const pool = new Pool({ connectionString: db.url, max });
      for (const [name, handler] of Object.entries(handlers)) node.handle(name, () => handler(pool));
    });
    const ask = (client) => client.request('api', client.name, undefined, { timeout: 2_000 });
    await sim.together(Object.fromEntries(Object.keys(handlers).map((name) => [name, ask])));
    return db.query('select * from orders');
  });
}

const leaving = (sql) => async (pool) => void (await (await pool.connect()).query(`begin; ${sql}`));

describeWithPostgres('Actions on Postgres', () => {
  test('ids that a rollback made skip are no bug, in rows or in text', async () => {
    const ann = async (pool) => {
      if (sim.buggify('first try fails'))
        await pool.query(`begin; select nextval('orders_id_seq'); rollback`);
      const { rows } = await pool.query(`insert into orders (item) values ('tea') returning id`);
      sim.sometimes('an id is skipped', rows[0].id > 1);
      return `201 /orders/${rows[0].id}`;
    };
    const faults = [{ kind: 'buggify', name: 'first try fails', node: 'api', nth: 1 }];
    await expect(shop({ ann }, { faults })).toActOneAtATime();
  });

  test('the report points at the row that both used, and not at another table of theirs', async () => {
    const buy = (item) => async (pool) => {
      await pool.query('select from orders where item = $1', [item]);
      await pool.query('insert into orders (item) select $1 from pg_sleep(0.2)', [item]);
      const { rows } = await pool.query('select n from stock where $1::text is not null', ['tea']);
      await pool.query('select pg_sleep(0.2)');
      await pool.query('update stock set n = $2 where $1::text is not null', ['tea', rows[0].n - 1]);
      return rows[0].n;
    };
    const subject = shop({ ann: buy('one'), bob: buy('two') }, { runs: 20 });

    await expect(expect(subject).toActOneAtATime()).rejects.toThrow(/↳ \S+ \w+ stock came between/);
  });

  test('toRecover names a lock and its holder', () =>
    expect(expect(shop({ ann: leaving('update stock set n = 8') })).toRecover()).rejects.toThrow(
      /waits for a lock. Its holder is a session of "api" that is idle in a transaction after "begin; update/,
    ));

  test('toRecover names a pool that is empty', () =>
    expect(expect(shop({ ann: leaving('commit') }, {}, 1)).toRecover()).rejects.toThrow(
      '"api" got the request and sent nothing to "db", where it holds 1 connection. Its pool may be empty.',
    ));

  test('toRecover finds a transaction that a live client left open', () =>
    expect(expect(shop({ ann: leaving('select 1') })).toRecover()).rejects.toThrow(
      /A transaction was left open .*\n"db" has a session of "api" that is idle/,
    ));

  test('toRecover allows one that a power cut left open', async () => {
    const ann = async (pool) => {
      const client = await pool.connect();
      await client.query('begin; select pg_sleep(1)');
      await client.query('commit');
      client.release();
    };
    const faults = [
      { kind: 'crash', node: 'api', how: 'power', at: 500, duration: 2_000 },
      { kind: 'partition', groups: [['db']], at: 400, duration: 1_000 },
    ];
    await expect(shop({ ann }, { faults })).toRecover();
  });
});
