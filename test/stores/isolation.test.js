// The table "Transaction Isolation Levels" of Postgres's manual, and its text on what each level does to writers.

const { postgres } = require('jest-faultline/postgres');
const { describeWithPostgres } = require('./servers');
const { sessionOn } = require('./support');

const LEVELS = ['read uncommitted', 'read committed', 'repeatable read', 'serializable'];
const SERIALIZATION_FAILURE = '40001';

const database = postgres({ setup: 'create table t (id int primary key, n int)' });

const read = (id) => `select n from t where id = ${id}`;
const write = (id, n) => `update t set n = ${n} where id = ${id}`;
const count = 'select count(*)::int as n from t';

/**
 * Each has the steps of two transactions on the rows (1, 10) and (2, 10). `shows` gets what each of them read, the
 * values at the end, and whether both committed.
 */
const ANOMALIES = {
  'dirty write': {
    allowedAt: [],
    steps: [
      { a: write(1, 1) },
      { b: write(1, 2) },
      { b: write(2, 2) },
      { b: 'commit' },
      { a: write(2, 1) },
      { a: 'commit' },
    ],
    shows: ({ end }) => end[0] !== end[1],
  },
  'dirty read': {
    allowedAt: [],
    steps: [{ a: write(1, 11) }, { b: read(1) }, { a: 'rollback' }, { b: 'commit' }],
    shows: ({ b }) => b[0] !== 10,
  },
  'lost update': {
    allowedAt: LEVELS.slice(0, 2),
    steps: [
      { a: read(1) },
      { b: read(1) },
      { a: write(1, 11) },
      { b: write(1, 11) },
      { a: 'commit' },
      { b: 'commit' },
    ],
    shows: ({ end, bothCommitted }) => bothCommitted && end[0] === 11,
  },
  'read skew': {
    allowedAt: LEVELS.slice(0, 2),
    steps: [
      { a: read(1) },
      { b: write(1, 5) },
      { b: write(2, 15) },
      { b: 'commit' },
      { a: read(2) },
      { a: 'commit' },
    ],
    shows: ({ a }) => a[0] + a[1] !== 20,
  },
  phantom: {
    allowedAt: LEVELS.slice(0, 2),
    steps: [
      { a: count },
      { b: 'insert into t values (3, 10)' },
      { b: 'commit' },
      { a: count },
      { a: 'commit' },
    ],
    shows: ({ a }) => a[0] !== a[1],
  },
  'write skew': {
    allowedAt: LEVELS.slice(0, 3),
    steps: [
      { a: read(2) },
      { b: read(1) },
      { a: write(1, 0) },
      { b: write(2, 0) },
      { a: 'commit' },
      { b: 'commit' },
    ],
    shows: ({ end }) => end[0] + end[1] === 0,
  },
};

/** Steps are 100 ms apart. One that waits for a lock holds up its own session only. */
async function play(db, sessions, level, steps) {
  await db.query('delete from t; insert into t values (1, 10), (2, 10)');
  const seen = { a: [], b: [], bothCommitted: true };
  const queues = {
    a: sessions.a(`begin isolation level ${level}`),
    b: sessions.b(`begin isolation level ${level}`),
  };
  const run = async (name, sql) => {
    try {
      for (const { n } of await sessions[name](sql)) seen[name].push(n);
    } catch (error) {
      if (error.code !== SERIALIZATION_FAILURE && seen.bothCommitted) throw error;
      seen.bothCommitted = false;
    }
  };
  for (const [name, sql] of steps.flatMap(Object.entries)) {
    queues[name] = queues[name].then(() => run(name, sql));
    await sim.clock.advance(100);
  }
  await Promise.all(Object.values(queues));
  return { ...seen, end: (await db.query('select n from t order by id')).map(({ n }) => n) };
}

describeWithPostgres('Isolation', () => {
  test.each(Object.keys(ANOMALIES))('a %s shows at just the levels that allow it', async (name) => {
    const { allowedAt, steps, shows } = ANOMALIES[name];
    const db = await database.start('db');
    const sessions = { a: await sessionOn('a', db), b: await sessionOn('b', db) };
    const shownAt = [];
    for (const level of LEVELS) if (shows(await play(db, sessions, level, steps))) shownAt.push(level);
    expect(shownAt).toEqual(allowedAt);
  });

  test.each([
    ['dirty write', { end: [2, 1] }],
    ['dirty read', { b: [11] }],
  ])('a %s would be seen, as it is without transactions', async (name, outcome) => {
    const { steps, shows } = ANOMALIES[name];
    const db = await database.start('db');
    const withoutBegin = (session) => (sql) => session(sql.startsWith('begin') ? '' : sql);
    const sessions = { a: withoutBegin(await sessionOn('a', db)), b: withoutBegin(await sessionOn('b', db)) };
    const seen = await play(db, sessions, LEVELS[0], steps);
    expect([seen, shows(seen)]).toMatchObject([outcome, true]);
  });
});
