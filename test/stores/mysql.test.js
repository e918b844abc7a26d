const { scenario } = require('jest-faultline');
const { mysql } = require('jest-faultline/mysql');
const { createConnection } = require('mysql2/promise');
const { describeWithMariadb } = require('./servers');

/** A new client node with one session, as a function that runs SQL there. */
async function sessionOn(name, { url }) {
  const node = sim.client(name);
  const client = await node.run(() => createConnection(url));
  client.on('error', () => undefined);
  return (sql) => node.run(() => client.query(sql)).then(([rows]) => rows);
}

describeWithMariadb('MariaDB', () => {
  const counters = mysql({
    setup: '\ufeffcreate table t (id int primary key, n int);\r\ninsert into t values (1, 0), (2, 0);\r\n',
  });
  const totalOf = async (db) => Number((await db.query('select sum(n) as total from t'))[0].total);

  test('each start has a copy of its own, and query takes values and throws errors', async () => {
    const [one, two] = [await counters.start('one'), await counters.start()];
    expect(two.url).toBe('mysql://root@mysql:3306/test');
    expect(await one.query('update t set n = ?', [3])).toEqual([]);
    expect([await totalOf(one), await totalOf(two)]).toEqual([6, 0]);
    const text = "'; é 🙂";
    expect(await one.query('select 1; select ? as text, now() as at', [text])).toEqual([
      { text, at: new Date(Math.floor(Date.now() / 1000) * 1000) },
    ]);
    await expect(one.query('select * from none')).rejects.toMatchObject({ code: 'ER_NO_SUCH_TABLE' });
    expect(await one.query('select seq from seq_1_to_50000')).toHaveLength(50_000);
    expect(await one.query("select load_file('/etc/passwd') as file")).toEqual([{ file: null }]);
  });

  test('a lock wait ends on virtual time, and a deadlock has one victim', async () => {
    const db = await counters.start('db');
    const [a, b] = [await sessionOn('a', db), await sessionOn('b', db)];
    for (const [index, session] of [a, b].entries()) {
      await session('begin');
      await session(`update t set n = 1 where id = ${index + 1}`);
    }
    const start = Date.now();
    await expect(b('update t set n = 2 where id = 1')).rejects.toThrow('Lock wait timeout');
    expect((Date.now() - start) / 1000).toBeCloseTo(50, 0);
    const outcomes = await Promise.allSettled([a('update t set n = 3'), b('update t set n = 3')]);
    expect(outcomes.flatMap(({ reason }) => reason?.code ?? [])).toEqual(['ER_LOCK_DEADLOCK']);
  });

  test.each(['kill', 'power', 'terminate'])('%s keeps what was committed and nothing else', async (how) => {
    const db = await counters.start('db');
    const a = await sessionOn('a', db);
    for (const sql of ['update t set n = 1', 'begin', 'update t set n = 5']) await a(sql);
    if (how === 'terminate') sim.faults.terminate('db', { duration: 500 });
    else sim.faults.crash('db', { how, duration: 500 });
    await sim.clock.advance(200);
    expect(await totalOf(db)).toBe(2);
    await expect(a('commit')).rejects.toThrow();
    await sim.clock.advance(5_000);
    expect(await (await sessionOn('b', db))('select n from t')).toEqual([{ n: 1 }, { n: 1 }]);
  });

  test('a pause holds up its replies, skew moves now(), and a killed client loses its locks', async () => {
    const db = await counters.start('db');
    const a = await sessionOn('a', db);
    sim.faults.pause('db', { duration: 5_000 });
    const start = Date.now();
    await a('begin');
    expect(Date.now() - start).toBeGreaterThanOrEqual(5_000);
    await a('update t set n = 1');
    sim.faults.crash('a', { how: 'kill' });
    await db.query('update t set n = n + 2');
    expect(await totalOf(db)).toBe(4);
    sim.faults.skewClock('db', 60_000);
    const [{ at }] = await db.query('select now(3) as at');
    expect((at - Date.now()) / 1000).toBeCloseTo(60, 1);
  });

  test('a setup may be a function, and a user that it makes logs in with a password', async () => {
    const setup = async (url) => {
      const client = await createConnection(url);
      await client.query("create user app identified by 'secret'");
      await client.query('grant select on test.* to app');
    };
    const db = await mysql({ setup }).start('db');
    const app = await sessionOn('a', { url: 'mysql://app:secret@db/test' });
    expect(await app('select current_user() as user')).toEqual([{ user: 'app@%' }]);
    await expect(sessionOn('b', { url: db.url.replace('root', 'app:no') })).rejects.toThrow('Access denied');
  });

  test.each([{}, { ssl: {} }])('root logs in with any password, and others with theirs: %j', async (tls) => {
    const db = await counters.start('db');
    await db.query("create user app identified by 'secret'");
    const app = sim.client('app');
    const logIn = (user, password) =>
      app.run(async () => {
        const client = await createConnection({ host: 'db', user, password, ...tls });
        return (await client.query('select current_user() as user'))[0][0].user;
      });
    expect([await logIn('root', 'any'), await logIn('app', 'secret')]).toEqual(['root@%', 'app@%']);
    await expect(logIn('app', 'any')).rejects.toThrow('Access denied');
  });

  test('a client that loses power keeps its locks, until keep-alive finds it gone', async () => {
    const settings = { tcp_keepalive_time: 10, tcp_keepalive_interval: 5, tcp_keepalive_probes: 2 };
    const db = await mysql({ settings }).start('db');
    const a = await sessionOn('a', db);
    await a("do get_lock('job', 0)");
    sim.faults.crash('a', { how: 'power' });
    const start = Date.now();
    expect(await db.query("select get_lock('job', 60) as got")).toEqual([{ got: 1 }]);
    expect((Date.now() - start) / 1000).toBeCloseTo(20, 0);
  });

  const shop = mysql({ setup: 'create table sales (id int auto_increment primary key)' });
  const selling = (action) =>
    scenario({ seed: 1, runs: 4 }, async (sim) => {
      const db = await shop.start('db');
      const sell = async () => action(await createConnection(db.url));
      await sim.together({ ann: sell, bob: sell });
      return db.query('select count(*) from sales');
    });

  test('toActOneAtATime finds a race, and passes a lock', async () => {
    const sellingOne = (lock) =>
      selling(async (client) => {
        await client.query(lock);
        const [rows] = await client.query('select * from sales');
        if (rows.length === 0) await client.query('insert into sales values ()');
        await client.end();
      });
    await expect(expect(sellingOne('do 1')).toActOneAtATime()).rejects.toThrow('No order of ann and bob');
    await expect(sellingOne("do get_lock('sales', 10)")).toActOneAtATime();
  });

  test.each(['do 1', 'insert into sales values ()'])(
    'toRecover finds a transaction that is left open after %s',
    async (sql) => {
      const leaking = selling(async (client) => {
        await client.query('begin');
        await client.execute(sql);
      });
      await expect(expect(leaking).toRecover()).rejects.toThrow(
        `a session of "ann" that is idle in a transaction after "${sql}"`,
      );
    },
  );

  test('toRecover passes transactions that end, and names the holder of a lock', async () => {
    const sellingWith = (end) =>
      selling(async (client) => {
        await client.query('begin');
        await client.query('replace into sales values (1)');
        await client.query(end);
      });
    await expect(sellingWith('commit')).toRecover();
    await expect(expect(sellingWith('do 0')).toRecover({ within: 120_000 })).rejects.toThrow(
      /"replace into sales values \(1\)" waits for a lock. Its holder .* after "do 0"/,
    );
  });

  test.each([
    [{ setup: 'selct 1' }, /MariaDB's setup failed on line 1: .*near 'selct 1'/],
    [{ settings: { wrok_mem: 1 } }, /didn't start.*unknown variable 'wrok_mem=1'/s],
  ])('its trouble is named: %#', async (options, message) => {
    await expect(scenario({}, () => mysql(options).start()).check({ runs: 1 })).rejects.toThrow(message);
  });
});
