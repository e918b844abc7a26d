// A scenario with both stores that puts on the wire all that could tell one process or run from another.

const { faultSchedule, scenario } = require('jest-faultline');
const { postgres } = require('jest-faultline/postgres');
const { redis } = require('jest-faultline/redis');
const { connectPostgres, connectRedis, sleep } = require('./support');

const setup = `
  create extension "uuid-ossp";
  create table stock (id serial, n int, key uuid default gen_random_uuid(), at timestamptz default now());
  insert into stock (n) values (5), (5)`;

const STATEMENTS = [
  'select pg_backend_pid(), txid_current(), random(), uuid_generate_v4(), clock_timestamp(), pg_postmaster_start_time()',
  'insert into stock (n) values (1) returning *, xmin, ctid',
  "create temp table scratch (n int); select 'scratch'::regclass::oid, pg_current_wal_insert_lsn()",
  "select seq_scan, n_tup_upd from pg_stat_user_tables where relname = 'stock'",
  'select pid, state, wait_event, backend_start from pg_stat_activity',
  'select * from stock',
];

const COMMANDS = [
  ['SADD', 'set', ...'abcdefghijklmnop'],
  ['SPOP', 'set', 2],
  ['SRANDMEMBER', 'set', 3],
  ['SMEMBERS', 'set'],
  ['XADD', 'log', '*', 'a', 1],
  ['RANDOMKEY'],
  ['EVAL', 'return tostring(math.random())', 0],
  ['BLPOP', 'none', 0.15],
  ['CLIENT', 'LIST'],
  ['FLUSHALL'],
  ['INFO', 'everything'],
];

async function useDatabase(url, rows) {
  const client = await connectPostgres(url);
  await client.query('begin');
  // The clients take the rows in opposite orders, so some runs deadlock.
  for (const id of rows)
    await client.query('update stock set n = n - 1 where id = $1', [id]).catch(() => undefined);
  await client.query('commit');
  for (const statement of STATEMENTS) await client.query(statement);
  await client.end();
}

async function useCache(url) {
  const client = connectRedis(url);
  for (const command of COMMANDS) await client.call(...command);
  client.disconnect();
}

function shop(bins = {}) {
  const database = postgres({ setup, bin: bins.postgres });
  const cache = redis({ persistence: 'always', bin: bins.redis });
  return scenario({ faults: faultSchedule() }, async (sim) => {
    const [db, kv] = await Promise.all([database.start('db'), cache.start('cache')]);
    const work = (name, rows) =>
      sim.client(name).run(() => Promise.allSettled([useDatabase(db.url, rows), useCache(kv.url)]));
    const clients = Promise.all([work('a', [1, 2]), work('b', [2, 1])]);
    const [outcomes] = await Promise.all([Promise.race([clients, sleep(20_000)]), sleep(4_000)]);
    const state = [await db.query('select * from stock'), await kv.command('KEYS', '*')];
    sim.client('judge').emit('end', [outcomes?.flat().map(({ status }) => status), ...state]);
    // They have no timeouts, so a connection that went silent would hold them for good.
    for (const name of ['a', 'b']) sim.faults.crash(name);
  });
}

module.exports = { shop };
