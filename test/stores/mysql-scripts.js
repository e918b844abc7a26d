// As in client-scripts.js, for MariaDB.

const { codeOf, until } = require('./support');

const rowsOf = async (client, sql, values) => (await client.query(sql, values))[0];

module.exports = {
  async 'values, prepared statements and large packets come back as they went'(connect) {
    const db = await connect();
    await db.query(
      'create table things (n bigint, price decimal(9, 2), at datetime(3), more json, data longblob)',
    );
    const values = [-7, '1.50', '2020-02-29 01:02:03.456', '{"é": "🙂"}', Buffer.alloc(3_000_000, 'x')];
    await db.execute('insert into things values (?, ?, ?, ?, ?)', values);
    const [[{ data, ...row }]] = await db.execute('select * from things');
    return [row, data.equals(values[4]), await codeOf(db.query("insert into things (n) values ('x')"))];
  },

  async 'the clock moves, and ids and random numbers differ'(connect) {
    const db = await connect();
    return rowsOf(
      db,
      `select count(distinct uuid()), count(distinct uuid_short()), count(distinct rand()),
        count(distinct random_bytes(8)), max(sysdate(6)) > now(6), rand(7) from seq_1_to_50`,
    );
  },

  async 'a gap lock holds an insert up, until its wait times out'(connect) {
    const [a, b] = [await connect(), await connect()];
    await a.query(
      'create table gaps (id int primary key); begin; select * from gaps where id = 5 for update',
    );
    const start = Date.now();
    const code = await codeOf(b.query('set innodb_lock_wait_timeout = 1; insert into gaps values (6)'));
    return [code, Date.now() - start >= 1_000, await codeOf(b.query('alter table gaps nowait add n int'))];
  },

  async 'a deadlock undoes the smaller transaction, and its ids stay used'(connect) {
    const [a, b] = [await connect(), await connect()];
    await a.query(
      'create table pair (id int auto_increment primary key, n int); insert into pair (n) values (0), (0)',
    );
    await a.query('begin; update pair set n = 1 where id = 1; insert into pair (n) values (1), (1), (1)');
    await b.query('begin; update pair set n = 2 where id = 2; insert into pair (n) values (2)');
    const codes = await Promise.all([
      codeOf(a.query('update pair set n = 1 where id = 2; insert into pair (n) values (1); commit')),
      codeOf(b.query('update pair set n = 2 where id = 1')),
    ]);
    return [codes, await rowsOf(b, 'select * from pair')];
  },

  async 'statements are stopped by a time limit and by KILL, and idle sessions by wait_timeout'(connect) {
    const [a, b] = [await connect(), await connect()];
    const has = async (condition) =>
      (
        await rowsOf(b, `select 1 from information_schema.processlist where id = ? and ${condition}`, [
          a.threadId,
        ])
      ).length > 0;
    const limited = await a
      .query('set statement max_statement_time = 0.1 for select sleep(60)')
      .catch(({ errno }) => errno);
    const killed = codeOf(a.query('select sleep(60)'));
    await until(() => has("state = 'User sleep'"));
    await b.query('kill query ?', [a.threadId]);
    const codes = [limited, await killed];
    await a.query('set wait_timeout = 1');
    await until(async () => !(await has('true')));
    return codes;
  },

  async 'a scheduled event fills a full-text index'(connect) {
    const db = await connect();
    await db.query(`create table posts (body text, fulltext (body)); set global event_scheduler = on;
      create event post on schedule at now() + interval 1 second do insert into posts values ('hello world')`);
    const found = () => rowsOf(db, "select body from posts where match (body) against ('world')");
    await until(async () => (await found()).length > 0);
    return [await found(), await codeOf(db.query('drop table posts'))];
  },
};
