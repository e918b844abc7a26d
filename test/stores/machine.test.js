// What a store's node does that no client script can compare: restarts, power cuts, TLS and the test's view.

const { once } = require('node:events');
const net = require('node:net');
const Redis = require('ioredis');
const { Client } = require('pg');
const { scenario } = require('jest-faultline');
const { postgres } = require('jest-faultline/postgres');
const { redis } = require('jest-faultline/redis');
const { describeWithPostgres, describeWithRedis } = require('./servers');
const { connectPostgres, connectRedis, sessionOn } = require('./support');

const sent = () => sim.events.filter(({ kind }) => kind === 'send');

describeWithPostgres("Postgres's node", () => {
  const database = postgres({
    setup: 'create unlogged table jobs as select 1 as id; create table t as select now() as at',
  });

  test('may crash between a commit and its reply', async () => {
    const db = await database.start('db');
    const a = await sessionOn('a', db);
    for (let n = 0; n < 30; n++) await a('insert into t values (now())');
    const timesOf = (kind, type) =>
      sim.events.filter((event) => event.kind === kind && event.type === type).map(({ time }) => time);
    const arrivals = timesOf('deliver', 'INSERT t');
    const spans = timesOf('send', 'INSERT t:reply').map((time, n) => time - arrivals[n]);
    expect(new Set(spans)).toEqual(new Set([0, 1]));
  });

  test('shows no time before that of its setup, no folder and no real date', async () => {
    const db = await database.start('db');
    const [row] = await db.query(`select at < now() as later, current_setting('data_directory') as folder,
      (pg_stat_file('PG_VERSION')).modification as date,
      to_timestamp((pg_control_system()).system_identifier >> 32) as made from t`);
    const date = new Date('2025-01-01');
    expect(row).toEqual({ later: true, folder: '/proc/self/fd/99', date, made: date });
  });

  test("is starting up for a while after a restart, which the test's view doesn't change", async () => {
    sim.configure({ latency: 0 });
    const db = await database.start('db');
    sim.faults.terminate('db');
    await sim.until(() => !db.node.isUp);
    expect(await db.query('select * from jobs')).toEqual([{ id: 1 }]);
    sim.faults.restart('db');
    await expect(sessionOn('early', db)).rejects.toMatchObject({ code: '57P03' });
    await sim.clock.advance(200);
    expect(await (await sessionOn('late', db))('select * from jobs')).toEqual([{ id: 1 }]);
  });

  test('writes its log out with no client to wake it', async () => {
    const { query } = await database.start('db');
    const rowsAfterCrash = async (wait) => {
      await query('set synchronous_commit = off; insert into t values (now())');
      await sim.clock.advance(wait);
      sim.faults.crash('db', { duration: 1 });
      await sim.clock.advance(10);
      return (await query('select from t')).length;
    };
    expect([await rowsAfterCrash(1_000), await rowsAfterCrash(0)]).toEqual([2, 2]);
  });

  test("gives a vanished client up as its session's keep-alive says", async () => {
    const db = await database.start('db');
    const a = await sessionOn('a', db);
    await a(`set tcp_keepalives_idle = 10; set tcp_keepalives_interval = 5; set tcp_keepalives_count = 3;
      select pg_advisory_lock(1)`);
    sim.faults.crash('a', { how: 'power' });
    await db.query('select pg_advisory_lock(1)');
    expect(Math.round(sim.clock.now() / 1_000)).toBe(25);
  });

  test('speaks TLS to a client that asks for it, and keeps its names', async () => {
    const { url } = await database.start('db');
    const seen = await sim.client('a').run(async () => {
      const client = new Client({ connectionString: url, ssl: true });
      await client.connect();
      for (const mode of ['verify-full', 'require&uselibpqcompat=true'])
        await (await connectPostgres(`${url}?sslmode=${mode}`)).query('select 1');
      return [client.connection.stream.encrypted, (await client.query('select * from jobs')).rows];
    });
    expect(seen).toEqual([true, [{ id: 1 }]]);
    expect(sent().map(({ type }) => type)).toContain('SELECT jobs:reply');
  });
});

describeWithRedis("Redis's node", () => {
  test('speaks TLS, and shows nothing of the machine', async () => {
    await redis().start('cache');
    const replies = await sim.client('a').run(async () => {
      const client = new Redis('rediss://cache');
      const script = client.eval("return redis.call('INFO')", 0);
      return [await client.info(), await script, (await client.multi().info().exec())[0][1]];
    });
    for (const reply of replies) expect(reply).toMatch(/^os:Linux\r$.*^config_file:\/proc\/self\/fd/ms);
  });

  test('meets a save point with no client', async () => {
    const { command } = await redis({ settings: { save: '60 1' } }).start('cache');
    await command('SET', 'key', 1);
    await sim.clock.advance(62_000);
    sim.faults.crash('cache');
    expect(await command('GET', 'key')).toBe('1');
  });

  test('saves and rewrites its files in the background, the same way each time', async () => {
    const seen = [];
    const saving = scenario({}, async (sim) => {
      const { command } = await redis({ persistence: 'always' }).start('cache');
      await command('EVAL', "for i = 1, 2000 do redis.call('SET', i, i) end", 0);
      for (const job of ['BGSAVE', 'BGREWRITEAOF']) await command(job).then(() => sim.clock.advance(500));
      seen.push([await command('INFO', 'everything'), await command('MEMORY', 'STATS')]);
      sim.faults.crash('cache');
      expect(await command('DBSIZE')).toBe(2_000);
    });
    const [first, second] = [await saving.run({ seed: 1 }), await saving.run({ seed: 1 })];
    expect([first.error, second.digest]).toEqual([undefined, first.digest]);
    expect(seen[0][0]).toMatch(/^rdb_saves:1\r$.*^aof_rewrites:1\r$/ms);
    expect(seen[1]).toEqual(seen[0]);
  });

  test('finds an expired key among many within one sweep', async () => {
    const { command, url } = await redis({ settings: { 'notify-keyspace-events': 'Ex' } }).start('cache');
    await command('EVAL', "for i = 1, 2000 do redis.call('SET', i, 1, 'EX', 9999) end", 0);
    await command('SET', 'job', 1, 'EX', 60);
    await sim.client('a').run(async () => {
      const client = connectRedis(url);
      await client.subscribe('__keyevent@0__:expired');
      await once(client, 'message');
    });
    expect(sim.clock.now()).toBeLessThan(75_000);
  });

  test('names replies rightly after CLIENT REPLY', async () => {
    await redis().start('cache');
    await sim.client('a').run(async () => {
      const socket = net.connect(6379, 'cache');
      socket.write(
        'CLIENT REPLY SKIP\r\nSET a 1\r\nGET a\r\n*3\r\n$6\r\nclient\r\n$5\r\nreply\r\n$3\r\noff\r\n',
      );
      socket.end('DEL a\r\nCLIENT REPLY ON\r\nINCR a\r\n');
      await once(socket.resume(), 'close');
    });
    const replies = sent().flatMap(({ type }) => (type.endsWith(':reply') ? [type] : []));
    expect(replies).toEqual(['GET:reply', 'CLIENT REPLY:reply', 'INCR:reply']);
  });
});
