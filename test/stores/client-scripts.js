// What clients do with a store. Each gets a way to connect, and gives what it saw, without values that must vary.

const { once } = require('node:events');
const { codeOf, until } = require('./support');

const first = async (client, sql, values) => (await client.query(sql, values)).rows[0];

const postgres = {
  async 'the clock has microseconds, and moves'(connect) {
    const db = await connect();
    await db.query('create temp table t (id serial, at timestamptz default now())');
    let matches = 0;
    for (let n = 0; n < 8; n++) {
      const { at } = await first(db, 'insert into t default values returning at');
      matches += (await db.query('select from t where at = $1', [at])).rowCount;
    }
    const times = await first(db, 'select count(distinct at), clock_timestamp() > now() as moves from t');
    return { ...times, doDatesMatch: matches > 3 };
  },

  async 'time-based ids differ'(connect) {
    const db = await connect();
    await db.query('create extension "uuid-ossp"');
    return first(db, 'select count(distinct uuid_generate_v1mc()) from generate_series(1, 50)');
  },

  async 'parallel workers build an index, and sleep'(connect) {
    const db = await connect();
    await db.query(`create table big with (parallel_workers = 2) as select generate_series(1, 1000) as n;
      create index on big (n); set max_parallel_workers_per_gather = 2;
      select set_config(name, 'on', false) from pg_settings where name in ('force_parallel_mode', 'debug_parallel_query')`);
    const start = Date.now();
    return [await first(db, 'select 1 as n from pg_sleep(0.1)'), Date.now() - start < 9_000];
  },

  async 'each session has its address and its keep-alive'(connect) {
    const db = await connect();
    const keepAlive = "select setting from pg_settings where name like 'tcp_keepalives%' order by name";
    await db.query(
      'set tcp_keepalives_idle = 10; set tcp_keepalives_interval = 5; set tcp_keepalives_count = 2',
    );
    const { ip, port } = await first(db, 'select inet_client_addr() as ip, inet_client_port() as port');
    const { localAddress, localPort } = db.connection.stream;
    return [ip === localAddress, port === localPort, (await db.query(keepAlive)).rows];
  },

  async 'locks time out, and a snapshot refuses a lost update'(connect) {
    const [a, b] = [await connect(), await connect()];
    await a.query('create table counter as select 0 as n');
    await b.query('begin isolation level repeatable read; select from counter');
    await a.query('update counter set n = 1');
    const lost = await codeOf(b.query('update counter set n = 2'));
    await b.query('rollback; begin; lock counter');
    return [lost, await codeOf(a.query('set lock_timeout = 50; select from counter'))];
  },

  async 'a slow reader holds its statement up'(connect) {
    const [reader, watcher] = [await connect(), await connect()];
    const sql = "select repeat('x', 100000) from generate_series(1, 200)";
    reader.connection.stream.pause();
    const result = codeOf(reader.query(sql));
    const state =
      'select state, wait_event from pg_stat_activity where query = $1 and wait_event is not null';
    await until(() => first(watcher, state, [sql]));
    const seen = await first(watcher, state, [sql]);
    reader.connection.stream.destroy();
    await result;
    return seen;
  },
};

const redis = {
  async 'scripts of one pipeline see times of their own'(connect) {
    const cache = connect();
    const times = await Promise.all([1, 2, 3, 4, 5].map(() => cache.eval("return redis.call('TIME')", 0)));
    return new Set(times.map(String)).size;
  },

  async 'a client is killed by its address'(connect) {
    const [a, b] = [connect(), connect()];
    const [, address] = / addr=(\S+)/.exec(await b.client('INFO'));
    return [
      address === `${b.stream.localAddress}:${b.stream.localPort}`,
      await a.client('KILL', 'ADDR', address),
    ];
  },

  async 'a value that looks like INFO comes back whole'(connect) {
    const cache = connect();
    await cache.set('report', '# Server\r\nos:Mine\r\nused_memory_rss:7\r\n');
    const script = cache.eval("return redis.call('GET', 'report')", 0);
    const replies = await Promise.all([
      cache.info(),
      cache.get('report'),
      script,
      cache.multi().get('report').exec(),
    ]);
    return replies.slice(1);
  },

  async 'a subscriber that reads nothing is dropped at its limit'(connect) {
    const [cache, subscriber] = [connect(), connect()];
    await cache.config('SET', 'client-output-buffer-limit', 'pubsub 256kb 0 0');
    await subscriber.subscribe('news');
    subscriber.stream.pause();
    let sent = 0;
    while (sent < 300 && (await cache.publish('news', 'x'.repeat(100_000)))) sent++;
    return [sent > 2, await cache.pubsub('NUMSUB', 'news')];
  },

  async 'a key that nobody reads expires, and a save point is met'(connect) {
    const [cache, subscriber] = [connect(), connect()];
    await cache.config('SET', 'notify-keyspace-events', 'Ex', 'save', '1 1');
    await subscriber.subscribe('__keyevent@0__:expired');
    const heard = once(subscriber, 'message');
    await cache.set('brief', 1, 'PX', 50);
    await until(async () => (await cache.info('persistence')).includes('rdb_changes_since_last_save:0'));
    return heard;
  },
};

module.exports = { postgres, redis };
