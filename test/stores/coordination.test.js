// What services use a store for to agree with each other.

const { postgres } = require('jest-faultline/postgres');
const { redis } = require('jest-faultline/redis');
const { describeWithPostgres, describeWithRedis } = require('./servers');
const { connectPostgres, connectRedis, sessionOn } = require('./support');

describeWithPostgres('Sessions of Postgres', () => {
  const database = postgres({ setup: 'create table jobs as select generate_series(1, 2) as id' });

  test("get an advisory lock in turn, and when its holder's process dies", async () => {
    const db = await database.start('db');
    const holders = [];
    for (const name of ['a', 'b', 'c']) {
      const session = await sessionOn(name, db);
      void session('select pg_advisory_lock(7)').then(
        () => holders.push(name),
        () => undefined,
      );
      await sim.clock.advance(60_000);
    }
    expect(holders).toEqual(['a']);
    sim.faults.crash('a', { how: 'kill' });
    await sim.clock.advance(100);
    expect(holders).toEqual(['a', 'b']);
    sim.faults.crash('b', { how: 'kill' });
    await sim.clock.advance(100);
    expect(holders).toEqual(['a', 'b', 'c']);
  });

  test("skip each other's locked rows", async () => {
    const db = await database.start('db');
    const taken = [];
    for (const name of ['a', 'b', 'c']) {
      const session = await sessionOn(name, db);
      await session('begin');
      taken.push(await session('select id from jobs order by id limit 1 for update skip locked'));
    }
    expect(taken).toEqual([[{ id: 1 }], [{ id: 2 }], []]);
  });

  test('hear a notification at its commit, and never after a rollback', async () => {
    const db = await database.start('db');
    const heard = [];
    await sim.client('a').run(async () => {
      const client = await connectPostgres(db.url);
      await client.on('notification', ({ payload }) => heard.push(payload)).query('listen news');
    });
    const b = await sessionOn('b', db);
    await b("begin; notify news, 'undone'; rollback; begin; notify news, 'done'");
    await sim.clock.advance(100);
    expect(heard).toEqual([]);
    await b('commit');
    await sim.clock.advance(100);
    expect(heard).toEqual(['done']);
  });
});

describeWithRedis('Clients of one Redis', () => {
  const clientOn = (name, url) => {
    const node = sim.client(name);
    const client = node.run(() => connectRedis(url));
    return (...words) => node.run(() => client.call(...words));
  };

  test("wake from a blocking read of a stream, and claim a dead consumer's entry once it is idle", async () => {
    const { command, url } = await redis().start('cache');
    await command('XGROUP', 'CREATE', 'jobs', 'workers', '$', 'MKSTREAM');
    const read = clientOn('a', url)(
      'XREADGROUP',
      'GROUP',
      'workers',
      'a',
      'BLOCK',
      0,
      'STREAMS',
      'jobs',
      '>',
    );
    await sim.clock.advance(1_000);
    const id = await command('XADD', 'jobs', '*', 'n', 1);
    expect((await read).flat(Infinity)).toEqual(['jobs', id, 'n', '1']);
    sim.faults.crash('a');
    const claim = () => command('XCLAIM', 'jobs', 'workers', 'b', 5_000, id, 'JUSTID');
    expect(await claim()).toEqual([]);
    await sim.clock.advance(5_000);
    expect(await claim()).toEqual([id]);
  });

  test('hear of an expiry at about its time, without touching the key', async () => {
    const { command, url } = await redis({ settings: { 'notify-keyspace-events': 'Ex' } }).start('cache');
    const expired = [];
    await sim.client('a').run(() => {
      const client = connectRedis(url).on('message', (_, key) => expired.push(key));
      return client.subscribe('__keyevent@0__:expired');
    });
    await command('SET', 'session', 1, 'PX', 3_000);
    await sim.clock.advance(3_000);
    expect(expired).toEqual([]);
    await sim.clock.advance(200);
    expect(expired).toEqual(['session']);
  });

  test('have a transaction refused if a script changed a watched key', async () => {
    const { command, url } = await redis().start('cache');
    const [a, b] = [clientOn('a', url), clientOn('b', url)];
    for (const words of [['WATCH', 'n'], ['MULTI'], ['SET', 'n', 10]]) await a(...words);
    await b('EVAL', "return redis.call('INCR', KEYS[1])", 1, 'n');
    expect([await a('EXEC'), await command('GET', 'n')]).toEqual([null, '1']);
  });
});
