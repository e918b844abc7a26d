// The runs of a test file get copies of one started server. None may find a trace of another.

const { scenario } = require('jest-faultline');
const { mongodb } = require('jest-faultline/mongodb');
const { mysql } = require('jest-faultline/mysql');
const { postgres } = require('jest-faultline/postgres');
const { describeWithMariadb, describeWithMongodb, describeWithPostgres } = require('./servers');

async function restart({ node }, how) {
  sim.faults[how](node);
  await sim.until(() => !node.isUp);
  sim.faults.restart(node);
}

/** `look` must see the same before and after each run that does `damage`, however that run ends. */
function testSnapshot(store, look, damage) {
  test('leaves nothing of a run to the next', async () => {
    const seen = [];
    const subject = scenario({}, async (sim, ending) => {
      const db = await store.start('db');
      seen.push(await look(db));
      await damage(db);
      await ending(db);
    });
    const endings = [
      () => undefined,
      ...['crash', 'terminate'].map((fault) => (db) => restart(db, fault).then(() => look(db))),
      () => undefined,
    ];
    const digests = [];
    for (const input of endings) {
      const { error, digest } = await subject.run({ seed: 1, input });
      expect(error).toBeUndefined();
      digests.push(digest);
    }
    expect(seen).toEqual(endings.map(() => seen[0]));
    expect(digests.at(-1)).toBe(digests[0]);
  });
}

describeWithPostgres("Postgres's snapshot", () => {
  const look = async ({ query }) => [
    await query('select *, xmin::text, ctid::text from kept'),
    await query(`select txid_current(), pg_backend_pid(), random(), clock_timestamp()::text,
      pg_current_wal_insert_lsn()::text, current_setting('work_mem') as work_mem, to_regclass('dropped')::text,
      (select sum(xact_commit) from pg_stat_database), (select count(*) from pg_ls_dir('base')),
      (select count(*) from pg_replication_slots) as slots`),
  ];
  const database = postgres({ setup: 'create table kept as select 1 as n; create table dropped (n int)' });
  testSnapshot(database, look, async ({ query }) => {
    for (const sql of [
      'insert into kept select generate_series(1, 20000)',
      'drop table dropped',
      'vacuum full kept',
      "alter system set work_mem = '7MB'",
      "select pg_reload_conf(), pg_create_physical_replication_slot('slot'), pg_switch_wal()",
      'alter database template1 is_template false',
      'create database other',
      'drop database template1',
      'checkpoint',
    ])
      await query(sql);
  });

  test('takes no memory for buffers that were never used', async () => {
    const { query } = await postgres({ settings: { shared_buffers: '1GB' } }).start('db');
    await query('create table t (line text)');
    // The session's parent is a copy of the template, which is the one that has read them.
    const parentOf = (pid) => `$(awk '/^PPid/ { print $2 }' /proc/${pid}/status)`;
    await query(
      `copy t from program $sh$ exec grep RssShmem /proc/${parentOf(parentOf('$PPID'))}/status | tr -dc 0-9 $sh$`,
    );
    const [{ kilobytes }] = await query('select line::int as kilobytes from t');
    expect(kilobytes).toBeGreaterThan(1_000);
    expect(kilobytes).toBeLessThan(200_000);
  });
});

describeWithPostgres("A standby's snapshot", () => {
  const database = postgres({ setup: 'create table t (n int)' });

  test('is used only for the same files of its primary, and streams in each run', async () => {
    const subject = scenario({}, async (sim, rows) => {
      const primary = await database.start('primary');
      if (rows) await primary.query('insert into t values (1)');
      const replica = await database.start('replica', { replicaOf: primary });
      expect(await replica.query('select from t')).toHaveLength(rows);
      await primary.query('insert into t values (2)');
      await sim.clock.advance(500);
      expect(await replica.query('select from t')).toHaveLength(rows + 1);
    });
    const results = [];
    for (const input of [0, 0, 1, 0]) results.push(await subject.run({ seed: 1, input }));
    expect(results.map(({ error }) => error)).toEqual(results.map(() => undefined));
    expect(new Set(results.map(({ digest }) => digest)).size).toBe(2);
  });
});

describeWithMariadb("MariaDB's snapshot", () => {
  const look = async ({ query }) => [
    await query('select * from kept'),
    await query('show tables'),
    await query('select rand(), uuid(), connection_id(), sysdate(6), @@max_connections'),
  ];
  const setup = 'create table kept as select 1 as n; create table other as select 2 as n';
  testSnapshot(mysql({ setup }), look, ({ query }) =>
    query(`insert into kept select seq from seq_1_to_20000; rename table kept to dropped, other to kept;
      drop table dropped; set global max_connections = 77; flush tables kept for export; unlock tables`),
  );
});

describeWithMongodb("MongoDB's snapshot", () => {
  const look = async ({ command }) => [
    await command({ update: 'kept', updates: [{ q: {}, u: { $inc: { n: 1 } }, upsert: true }] }),
    await command({ find: 'kept' }),
    await command({ listCollections: 1 }),
  ];
  testSnapshot(mongodb(), look, async ({ command }) => {
    await command({ insert: 'other', documents: [{ n: 1 }] });
    await command({ fsync: 1, $db: 'admin' });
  });
});
