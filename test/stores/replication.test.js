const { postgres } = require('jest-faultline/postgres');
const { redis } = require('jest-faultline/redis');
const { byRelevance } = require('../../dist/report/story/choose');
const { told } = require('../story/support');
const { describeWithPostgres, describeWithRedis } = require('./servers');

const sentTypes = () => sim.events.filter(({ kind }) => kind === 'send').map(({ type }) => type);

/** What a report would tell of a run in which `primary` makes two writes. */
async function toldOf(kind, write, faults) {
  const story = await told(async (sim) => {
    const primary = await kind.start('primary');
    await kind.start('replica', { replicaOf: primary });
    for (const n of [1, 2]) await sim.clock.advance(2_000).then(() => write(primary, n));
    await sim.clock.advance(2_000);
  }, faults);
  return byRelevance(story, []).map(({ request }) => request);
}

const late = (type, nth) => [{ kind: 'delayMessage', from: 'primary', to: 'replica', type, nth, delay: 300 }];

describeWithPostgres('A standby', () => {
  const database = postgres({ setup: 'create table t (n int)' });
  const rowsOf = async (db) => (await db.query('select n from t order by n')).map(({ n }) => n);

  test('starts on a copy, lags while it is cut off, and catches up after crashes', async () => {
    const primary = await database.start('primary');
    await primary.query('insert into t values (1)');
    const replica = await database.start('replica', { replicaOf: primary });
    expect(await rowsOf(replica)).toEqual([1]);
    await expect(replica.query('insert into t values (0)')).rejects.toMatchObject({ code: '25006' });
    await sim.clock.advance(200);
    sim.faults.partition([['replica']], { duration: 1_000 });
    await primary.query('insert into t values (2)');
    await sim.clock.advance(900);
    expect(await rowsOf(replica)).toEqual([1]);
    await sim.clock.advance(2_000);
    expect(await rowsOf(replica)).toEqual([1, 2]);
    for (const name of ['primary', 'replica']) sim.faults.crash(name, { duration: 100 });
    await primary.query('insert into t values (3)');
    await sim.clock.advance(12_000);
    expect(await rowsOf(replica)).toEqual([1, 2, 3]);
    expect(sentTypes()).toEqual(
      expect.arrayContaining(['START_REPLICATION', 'postgres:replication', 'postgres:status']),
    );
  });

  test('meets a failure of its name server, and follows a name that has moved', async () => {
    const primary = await database.start('primary');
    const replica = await database.start('replica', { replicaOf: primary });
    await replica.query("alter system set primary_conninfo = 'host=writer user=postgres'");
    sim.alias('writer', 'primary');
    sim.faults.add({ kind: 'dnsFailure', at: sim.clock.now(), node: 'replica', duration: 20_000 });
    await replica.query('select pg_reload_conf()');
    await sim.clock.advance(1_000);
    await primary.query('insert into t values (1)');
    await sim.clock.advance(18_000);
    expect(await rowsOf(replica)).toEqual([]);
    await sim.clock.advance(8_000);
    expect(await rowsOf(replica)).toEqual([1]);
  });

  test('holds up a synchronous commit, and stays a primary once it is promoted', async () => {
    const settings = { synchronous_standby_names: 'replica' };
    const primary = await postgres({ setup: 'create table t (n int)', settings }).start('primary');
    const replica = await postgres().start('replica', { replicaOf: primary });
    sim.faults.pause('replica', { duration: 1_000 });
    await primary.query('insert into t values (1)');
    expect(sim.clock.now()).toBeGreaterThan(1_000);
    await replica.promote();
    sim.faults.crash('replica', { duration: 10 });
    await sim.clock.advance(20);
    await replica.query('insert into t values (2)');
    expect([await rowsOf(primary), await rowsOf(replica)]).toEqual([[1], [1, 2]]);
    await expect(primary.promote()).rejects.toThrow('started without replicaOf');
    await expect(database.start('third', { replicaOf: 'primary' })).rejects.toThrow('replicaOf must be');
  });

  test('shows in a report only where a fault touched its stream', async () => {
    const write = (db, n) => db.query(`insert into t values (${n})`);
    expect(await toldOf(database, write, [])).toEqual([]);
    expect(await toldOf(database, write, late('postgres:replication', 2))).toEqual([
      expect.stringMatching(/^replicate [\d,]+ bytes of log$/),
    ]);
  });
});

describeWithPostgres('A subscription', () => {
  const setup = 'create table t (n int primary key)';

  test('gets its rows over the network', async () => {
    const source = await postgres({ setup, settings: { wal_level: 'logical' } }).start('source');
    const copy = await postgres({ setup, settings: { max_logical_replication_workers: 2 } }).start('copy');
    await source.query('insert into t values (1); create publication everything for all tables');
    await copy.query("create subscription s connection 'host=source user=postgres' publication everything");
    await sim.until(async () => (await copy.query('select from t')).length === 1);
    sim.faults.partition([['copy']], { duration: 2_000 });
    await source.query('insert into t values (2)');
    await sim.clock.advance(1_900);
    expect(await copy.query('select from t')).toHaveLength(1);
    await sim.until(async () => (await copy.query('select from t')).length === 2);
  });
});

describeWithRedis('A Redis replica', () => {
  const server = redis({ persistence: 'always', settings: { requirepass: 'a "b"' } });
  const roleOf = async ({ command }) => (await command('ROLE'))[0];

  test('loses what it has not got when it is promoted, and stays a primary', async () => {
    const primary = await server.start('primary');
    await primary.command('SET', 'before', 1);
    const replica = await server.start('replica', { replicaOf: primary });
    await sim.clock.advance(2_000);
    await primary.command('SET', 'streamed', 1);
    await sim.clock.advance(100);
    sim.faults.partition([['replica']]);
    await primary.command('SET', 'lost', 1);
    await expect(replica.command('SET', 'own', 1)).rejects.toThrow('READONLY');
    await replica.promote();
    sim.faults.crash('replica', { duration: 10 });
    await sim.clock.advance(100);
    expect([await roleOf(replica), (await replica.command('KEYS', '*')).sort()]).toEqual([
      'master',
      ['before', 'streamed'],
    ]);
  });

  test('is promoted by Sentinels, and the old primary comes back as its replica', async () => {
    const a = await server.start('a');
    const b = await server.start('b', { replicaOf: a });
    const sentinel = redis({ settings: { 'down-after-milliseconds': 1_000 } });
    const sentinels = [];
    for (const name of ['s1', 's2', 's3'])
      sentinels.push(await sentinel.start(name, { sentinelOf: a, quorum: 2 }));
    await sim.clock.advance(3_000);
    sim.faults.crash('a', { duration: 3_000 });
    while ((await roleOf(a)) === 'master') await sim.clock.advance(1_000);
    expect([await roleOf(a), await roleOf(b), sentinels[0].url]).toEqual([
      'slave',
      'master',
      'redis://s1:26379',
    ]);
    expect(await sentinels[0].command('SENTINEL', 'get-master-addr-by-name', 'a')).toEqual([
      '10.0.0.2',
      '6379',
    ]);
    await b.command('SET', 'key', 1);
    await sim.clock.advance(2_000);
    expect(await a.command('GET', 'key')).toBe('1');
  });

  test.each([
    [(a) => ({ replicaOf: a, sentinelOf: a }), 'not both'],
    [() => ({ quorum: 2 }), 'needs sentinelOf'],
    [(a) => ({ sentinelOf: a, quorum: 0 }), 'quorum must be'],
    [(a) => ({ replicaOf: a.node }), 'replicaOf must be'],
  ])('refuses a wrong role (%#)', async (roleBeside, message) => {
    await expect(redis().start('b', roleBeside(await redis().start('a')))).rejects.toThrow(message);
  });

  test('shows in a report only where a fault touched its stream', async () => {
    const write = ({ command }, n) => command('SET', 'key', n);
    expect(await toldOf(redis(), write, [])).toEqual([]);
    expect(await toldOf(redis(), write, late('redis:replication', 4))).toContain('replicate SET key 2');
  });
});
