const { execFileSync } = require('node:child_process');
const { scenario } = require('jest-faultline');
const { postgres } = require('jest-faultline/postgres');
const { describeWithPostgres } = require('./servers');
const { connectPostgres, sessionOn } = require('./support');

const setup = 'create table t (id int primary key, n int); insert into t values (1, 0), (2, 0)';
const counters = postgres({ setup });
const totalOf = async (db) => (await db.query('select sum(n)::int from t'))[0].sum;

describeWithPostgres('Postgres', () => {
  test('query converts values both ways, and rejects with the code of an error', async () => {
    const db = await counters.start('db');
    const values = [
      7,
      "it's",
      true,
      new Date(5),
      Buffer.from([0, 255]),
      { a: [1] },
      [
        ['x,"', null],
        ['NULL', ''],
      ],
      null,
    ];
    const casts = ['int', 'text', 'bool', 'timestamptz', 'bytea', 'jsonb', 'text[]', 'int'];
    const [row] = await db.query(`select ${casts.map((type, n) => `$${n + 1}::${type} as c${n}`)}`, values);
    expect(Object.values(row)).toEqual(values);
    expect(await db.query('select 1; select count(*) from t')).toEqual([{ count: '2' }]);
    await expect(db.query('insert into t values (1, 0)')).rejects.toMatchObject({ code: '23505' });
    await expect(db.query('copy t from stdin')).rejects.toThrow('query() has no input');
    expect([db.url, db.node.name, sim.clock.now()]).toEqual([
      'postgres://postgres@db:5432/postgres',
      'db',
      0,
    ]);
  });

  test('clocks, sleeps, timeouts and deadlock detection are virtual', async () => {
    sim.configure({ latency: 0, now: new Date('2031-05-06') });
    const db = await counters.start('db');
    const [a, b] = [await sessionOn('a', db), await sessionOn('b', db)];
    const timed = async (work) => {
      const start = sim.clock.now();
      return [await work.catch(({ code }) => code), sim.clock.now() - start];
    };
    // A statement may take a millisecond.
    const about = (ms) => expect.closeTo(ms, -0.5);
    expect((await a('select now()'))[0].now - new Date('2031-05-06')).toEqual(about(sim.clock.now()));
    expect((await timed(a('select pg_sleep(86400)')))[1]).toEqual(about(86_400_000));
    await a('begin; update t set n = 1 where id = 1');
    expect(await timed(b('set local lock_timeout = 200; update t set n = 2'))).toEqual(['55P03', about(200)]);
    await b('begin; update t set n = 2 where id = 2');
    const first = timed(a('update t set n = 1 where id = 2'));
    await sim.clock.advance(10);
    await b('update t set n = 2 where id = 1');
    expect(await first).toEqual(['40P01', about(1_000)]);
    sim.faults.skewClock('db', 5_000);
    expect((await db.query('select now()'))[0].now.getTime()).toBe(Date.now() + 5_000);
  });

  test('megabytes pass in both directions, also behind a statement that waits', async () => {
    const db = await counters.start('db');
    const text = 'x'.repeat(1_500_000);
    const a = await sessionOn('a', db);
    expect((await a(`select pg_sleep(1), '${text}' as echo`))[0].echo === text).toBe(true);
  });

  test('a crash keeps what was committed and nothing else, and query sees that meanwhile', async () => {
    const db = await counters.start('db');
    const [a, b] = [await sessionOn('a', db), await sessionOn('b', db)];
    await a('update t set n = 1 where id = 1');
    await b('begin; update t set n = 10 where id = 2');
    const blocked = db.query('update t set n = n + 100 where id = 2');
    await sim.clock.advance(10);
    sim.faults.crash('db', { duration: 500 });
    await blocked;
    expect([await totalOf(db), db.node.isUp]).toEqual([101, false]);
    await expect(b('commit')).rejects.toThrow();
    await expect(sessionOn('early', db)).rejects.toThrow();
    await sim.clock.advance(700);
    expect(await (await sessionOn('late', db))('select sum(n)::int from t')).toEqual([{ sum: 101 }]);
  });

  test('an asynchronous commit is safe after three delays of the WAL writer', async () => {
    const db = await counters.start('db');
    await db.query('set synchronous_commit = off; insert into t select n, 0 from generate_series(3, 500) n');
    await db.query('update t set n = 1 where id = 1');
    await sim.clock.advance(601);
    sim.faults.crash('db');
    expect(await totalOf(db)).toBe(1);
  });

  test('SIGTERM is a fast shutdown, which tells the clients', async () => {
    const db = await counters.start('db');
    const a = await sessionOn('a', db);
    const code = a('update t set n = 1; select pg_sleep(10)').catch((error) => error.code);
    await sim.clock.advance(100);
    sim.faults.terminate('db', { duration: 100 });
    expect([await code, db.node.isUp]).toEqual(['57P01', false]);
    await sim.clock.advance(100);
    expect([await totalOf(db), db.node.isUp]).toEqual([0, true]);
  });

  test('a pause holds up its timers and its replies, but not query', async () => {
    const db = await counters.start('db');
    const a = await sessionOn('a', db);
    const done = a('select pg_sleep(1); update t set n = 1').then(() => sim.clock.now());
    await sim.clock.advance(100);
    sim.faults.pause('db', { duration: 5_000 });
    const end = sim.clock.now() + 5_000;
    await sim.clock.advance(3_000);
    expect(await totalOf(db)).toBe(0);
    expect(await done).toBeGreaterThan(end);
    expect(await totalOf(db)).toBe(2);
  });

  test("a dead client's locks are held until the server learns of it", async () => {
    const db = await postgres({ setup, settings: { tcp_keepalives_idle: '1min' } }).start('db');
    const lockedFor = async (how) => {
      await (
        await sessionOn(how, db)
      )('begin; update t set n = 1');
      sim.faults.crash(how, { how });
      const start = sim.clock.now();
      await db.query('update t set n = 0');
      return sim.clock.now() - start;
    };
    expect(await lockedFor('kill')).toBeLessThanOrEqual(10);
    expect(await lockedFor('power')).toBeGreaterThan(59_000);
  });

  test('a notification reaches a listener, also from query', async () => {
    const db = await counters.start('db');
    const heard = [];
    await sim.client('a').run(async () => {
      const client = await connectPostgres(db.url);
      await client.on('notification', ({ payload }) => heard.push(payload)).query('listen news');
    });
    await (
      await sessionOn('b', db)
    )("notify news, 'one'");
    await db.query("notify news, 'two'");
    await sim.clock.advance(20);
    expect(heard).toEqual(['one', 'two']);
  });

  test('two stores are apart, and a fault at time 0 finds the second', async () => {
    const twoStores = scenario({ faults: [{ kind: 'crash', at: 0, node: 'b', duration: 50 }] }, async () => {
      const [a, b] = [await counters.start('a'), await counters.start('b')];
      await a.query('update t set n = 1');
      expect([await totalOf(a), await totalOf(b), b.node.isUp]).toEqual([2, 0, false]);
    });
    expect((await twoStores.run({ seed: 1 })).failure).toBeUndefined();
  });

  test("a setup function runs once, with the simulation's clock and random numbers", async () => {
    const migrate = async (url) => {
      const client = await connectPostgres(url);
      await client.query('create table seeds (at timestamptz, x float, id uuid default gen_random_uuid())');
      await client.query('insert into seeds values ($1, $2)', [new Date(), Math.random()]);
    };
    const [once, again] = [jest.fn(migrate), jest.fn(migrate)];
    const rows = [];
    for (const [n, setup] of [once, once, again].entries())
      rows.push(await (await postgres({ setup }).start(`db${n}`)).query('select * from seeds'));
    expect(rows).toEqual(Array(3).fill([{ ...rows[0][0], at: new Date() }]));
    expect(once).toHaveBeenCalledTimes(1);
  });

  test('a setup function may start a program', async () => {
    const script = `const client = new (require('pg').Client)(process.argv[1]);
      client.connect().then(() => client.query('create table made as select now()')).then(() => client.end())`;
    const db = await postgres({
      setup: (url) => execFileSync(process.execPath, ['-e', script, url]),
    }).start();
    expect(await db.query('select * from made')).toEqual([{ now: new Date() }]);
  });
});
