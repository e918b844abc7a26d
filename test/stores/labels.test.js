const { once } = require('node:events');
const net = require('node:net');
const { scenario } = require('jest-faultline');
const { postgres } = require('jest-faultline/postgres');
const { redis } = require('jest-faultline/redis');
const { default: postgresJs } = require('postgres');
const { createClient } = require('redis');
const { describeWithPostgres, describeWithRedis } = require('./servers');
const { connectPostgres, connectRedis, sleep } = require('./support');

/** The types of the data that `work` sends and gets, without the greetings. */
async function trafficOf(store, work) {
  const { events, error } = await scenario({ latency: 1 }, async () => {
    const started = await store.start('store');
    await sim.client('app').run(() => work(started.url, started));
  }).run({ seed: 1 });
  expect(error).toBeUndefined();
  const typesFrom = (node) =>
    events
      .filter(({ kind, from }) => kind === 'send' && from === node)
      .map(({ type }) => type)
      .filter((type) => !/^(tcp:(?!data)|postgres:startup|CLIENT|INFO|HELLO)/.test(type));
  return { requests: typesFrom('app'), replies: typesFrom('store') };
}

const repliesTo = (requests) => requests.map((type) => `${type}:reply`);

/** Writes a byte at a time. */
async function trickle(port, bytes) {
  const socket = net.connect(port, 'store').resume();
  await once(socket, 'connect');
  for (const byte of bytes) socket.write(Buffer.of(byte));
  await sleep(100);
}

describeWithPostgres("Names of Postgres's traffic", () => {
  const database = postgres({ setup: 'create table t (id int primary key, note text)' });

  test('are the verb and the table, and never a value', async () => {
    const names = {
      'start transaction': 'BEGIN',
      "INSERT INTO public.T (id, note) values (1, 'from secret')": 'INSERT t',
      '/* a /* select */ secret */ -- secret\n update only "t" set note = $x$; secret$x$': 'UPDATE t',
      "select extract(day from now()), (select 1 from pg_class limit 1), E'\\' from secret' from t":
        'SELECT t',
      'select id is distinct from id from (select * from t) inner_query': 'SELECT t',
      'with old as (select * from t for update) delete from t using old': 'DELETE t',
      'select pg_catalog.pg_advisory_lock(7)': 'SELECT pg_advisory_lock()',
      "select 'secret'": 'SELECT',
      'savepoint secret; rollback to secret': 'SAVEPOINT; ROLLBACK TO',
      "create role r password 'secret'": 'CREATE',
      'create table if not exists "Odd" ()': 'CREATE Odd',
      "set application_name = 'secret'": 'SET',
      end: 'COMMIT',
      secret: 'SQL',
    };
    const traffic = await trafficOf(database, async (url) => {
      const client = await connectPostgres(url);
      for (const sql of Object.keys(names)) await client.query(sql).catch(() => undefined);
    });
    expect(traffic).toEqual({ requests: Object.values(names), replies: repliesTo(Object.values(names)) });
  });

  test('hold for prepared statements, errors, long values and notifications', async () => {
    const { requests, replies } = await trafficOf(database, async (url, db) => {
      const client = await connectPostgres(url);
      const insert = (...values) =>
        client.query({ name: 'add', text: 'insert into t values ($1, $2)', values });
      await insert(1, 'a');
      await client.query('listen news');
      await insert(1, 'a').catch(() => undefined);
      await client.query('select $1::text', ['Q'.repeat(70_000)]);
      await db.query('notify news');
      await sleep(10);
      await client.end();
    });
    const answered = ['INSERT t', 'LISTEN', 'INSERT t', 'SELECT', 'SELECT'];
    expect(requests).toEqual([...answered, 'postgres:terminate']);
    expect(replies).toEqual([...repliesTo(answered), 'postgres:notification']);
  });

  test('give each statement of a pipeline its own message', async () => {
    const { requests, replies } = await trafficOf(database, async (url) => {
      const sql = postgresJs(url, { max: 1, fetch_types: false });
      for (const id of [1, 2])
        await Promise.all([sql`begin`, sql`insert into t values (${id})`, sql`select * from t`, sql`commit`]);
    });
    expect(requests).toContain('INSERT t:prepare');
    expect(requests.slice(-4)).toEqual(['BEGIN', 'INSERT t', 'SELECT t', 'COMMIT']);
    expect(replies).toEqual(repliesTo(requests));
  });

  test('let a fault cut the reply to COMMIT', async () => {
    const faults = [{ kind: 'cut', from: 'db', to: 'app', type: 'COMMIT:reply', nth: 1, bytes: 0 }];
    await expect(
      scenario({ faults, runs: 1 }, async () => {
        const db = await database.start('db');
        await sim.client('app').run(async () => {
          const client = await connectPostgres(db.url);
          await client.query('begin; insert into t values (1)');
          await expect(client.query('commit')).rejects.toThrow('terminated');
        });
        expect(await db.query('select * from t')).toHaveLength(1);
      }),
    ).toHold();
  });

  test('survive writes that end anywhere', async () => {
    const bytes = Buffer.from('\0\0\0\x17\0\x03\0\0user\0postgres\0\0Q\0\0\0\x0bcommit\0', 'latin1');
    expect((await trafficOf(database, () => trickle(5432, bytes))).replies).toEqual(['COMMIT:reply']);
  });
});

describeWithRedis("Names of Redis's traffic", () => {
  const cache = redis({ settings: { requirepass: 'secret' } });

  test('are the command, with no key or password, also in a pipeline', async () => {
    const { requests, replies } = await trafficOf(cache, async (url) => {
      const client = connectRedis(url);
      await client.ping();
      await client.multi().rpush('secret', 'message', '*1\r\n').incr('n').incr('n').exec();
      await client.pipeline().lrange('secret', 0, -1).get('secret').config('GET', 'requirepass').exec();
      await client.echo('*'.repeat(70_000));
    });
    const names = ['PING', 'MULTI', 'RPUSH', 'INCR', 'EXEC', 'LRANGE', 'GET', 'CONFIG GET', 'ECHO', 'ECHO'];
    expect(requests.filter((type) => type !== 'AUTH')).toEqual(names);
    expect(replies.filter((type) => type !== 'AUTH:reply')).toEqual(repliesTo(names));
  });

  test.each([2, 3])('tell published messages from replies in RESP %d', async (RESP) => {
    const { replies } = await trafficOf(cache, async (url, { command }) => {
      const client = await createClient({ url, RESP }).connect();
      await client.subscribe(['a', 'b'], () => undefined);
      await Promise.all([command('PUBLISH', 'a', 1), client.ping()]);
      await client.unsubscribe();
      await client.hGetAll('none');
    });
    expect(replies.filter((type) => type !== 'AUTH:reply')).toEqual([
      'SUBSCRIBE:reply',
      'redis:message',
      ...repliesTo(['PING', 'UNSUBSCRIBE', 'HGETALL']),
    ]);
  });

  test('survive writes that end anywhere, and inline commands', async () => {
    const bytes = Buffer.from('auth secret\r\n\r\n*2\r\n$3\r\nget\r\n$1\r\nk\r\n');
    expect((await trafficOf(cache, () => trickle(6379, bytes))).replies).toEqual(['AUTH:reply', 'GET:reply']);
  });

  test("are not given to a user's own stand-in", async () => {
    const standIn = {
      start: (name) => sim.node(name, () => net.createServer((socket) => socket.resume()).listen(6379)),
    };
    const { requests } = await trafficOf(standIn, async () => {
      net.connect(6379, 'store').write('*1\r\n$4\r\nPING\r\n');
      await sleep(10);
    });
    expect(requests).toEqual(['tcp:data']);
  });
});
