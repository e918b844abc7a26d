const { connectionsOf, messagesOf, namesOf, storyOf, writesOf } = require('./support');

const packet = (sequence, ...parts) => {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from(Uint32Array.of(body.length + sequence * 2 ** 24).buffer), body]);
};
const up = (...packets) => ({ connection: 0, direction: 'up', bytes: Buffer.concat(packets) });
const down = (...packets) => ({ ...up(...packets), direction: 'down' });
const ok = (status = 2) => packet(1, [0, 0, 0, status, 0, 0, 0]);

/** A login in which both ends have these capabilities, which mysql2 and MariaDB don't agree on. */
function loginWith(capabilities) {
  const flags = Buffer.from(Uint32Array.of(capabilities).buffer);
  return [
    down(packet(0, '\n8.4.0\0', Buffer.alloc(13), flags.subarray(0, 2), [0, 0, 0], flags.subarray(2))),
    up(packet(1, flags, Buffer.alloc(28), 'root\0\0')),
    down(ok()),
  ];
}

describe("Names of MySQL's traffic", () => {
  test('follow the greeting, text and prepared statements, errors and an upload', () => {
    const messages = messagesOf('mysql', writesOf('mysqlStatements'));
    const asked = [
      ...['mysql:login', 'CREATE', 'INSERT stock', 'SELECT stock', 'UPDATE stock:prepare', 'UPDATE stock'],
      ...['SELECT stock:prepare', 'SELECT stock', 'SELECT stock; DELETE stock', 'INSERT stock'],
      ...['SELECT missing:prepare', 'LOAD', 'mysql:ping'],
    ];
    expect(namesOf(messages, 'up')).toEqual([...asked, 'mysql:quit']);
    expect(namesOf(messages, 'down')).toEqual(['mysql:greeting', ...asked.map((name) => `${name}:reply`)]);
  });

  test.each([
    ['SELECT `a` FROM `shop`.`Orders` AS `o`', 'SELECT Orders'],
    ["select 'a\\' from secret; drop table secret' from t", 'SELECT t'],
    ['select "a\\" from secret" from t', 'SELECT t'],
    ['# from secret\n/* /* */ update low_priority ignore t set n = n--1; commit', 'UPDATE t; COMMIT'],
    ['insert ignore into `a;b` values (1) -- ; secret', 'INSERT a;b'],
    ['REPLACE INTO t values (1)', 'REPLACE t'],
    ['lock tables t write', 'LOCK t'],
    ["select get_lock('secret', 1)", 'SELECT get_lock()'],
    ["xa start 'secret'", 'XA'],
    ['secret', 'SQL'],
  ])('%j is %s', (sql, name) => {
    const messages = messagesOf('mysql', [...loginWith(0), up(packet(0, [3], sql))]);
    expect(messages.at(-1).type).toBe(name);
  });

  test('end where compression begins', () => {
    const messages = messagesOf('mysql', connectionsOf('mysqlCompressed')[0]);
    expect(namesOf(messages, 'up')).toEqual(['mysql:login', 'tcp:data']);
  });
});

describe("The story of MySQL's traffic", () => {
  test('has statements, parameters, results and errors, and no greetings or pings', async () => {
    const { work, exchanges } = await storyOf(writesOf('mysqlStatements'));
    expect(exchanges.map(({ writes }) => writes).filter(Boolean)).toEqual(Array(4).fill('stock'));
    expect(work.slice(1)).toEqual([
      "insert into `stock` (n, note) values (1, 'it\\'s; from secret'), (2, null) => 2 rows (id 1)",
      'select id, note from stock where id = 2 => 1 row (2, NULL)',
      "update stock set n = ?, note = ?, at = ? where id = 1 [-7, 'null', '1970-01-01 00:00:01.500000'] => 1 row",
      expect.stringContaining(
        "[NULL] => 1 row (-7, 'null', '1970-01-01 00:00:01.500000', NULL, 18446744073709551615, '-30:00:01')",
      ),
      'select * from stock; delete from stock where id = 9 => 2 rows; 0 rows',
      "insert into stock (id) values (1) => error 1062: Duplicate entry '1' for key 'PRIMARY'",
      'load data local infile "f" into table stock (n) => 260 rows',
    ]);
  });

  test('has transactions as the server saw them', async () => {
    expect((await storyOf(writesOf('mysqlTransactions'))).outcomes).toEqual([
      'BEGIN, UPDATE stock, INSERT stock, COMMIT: committed',
      'BEGIN, SAVEPOINT, ROLLBACK TO, ROLLBACK: rolled back',
      'BEGIN, CREATE: committed',
      // The deadlock ended it, so the COMMIT that follows commits nothing.
      'BEGIN, UPDATE stock, UPDATE stock: rolled back',
      'UPDATE stock, log out: open',
    ]);
  });

  test('reads a pipeline with attributes, columns that are not sent again, and no end marks', async () => {
    const column = packet(2, '\x03def\0\0\0\x01n\0\x0c', [63, 0, 11, 0, 0, 0, 3, 0, 0, 0, 0, 0]);
    const end = packet(4, [0xfe, 0, 0, 2, 0, 0, 0]);
    const { work } = await storyOf([
      ...loginWith(2 ** 24 + 2 ** 27),
      up(
        packet(0, [3, 1, 1, 0, 1, 0xfe, 0], '\x01a\x01b', 'select n from t'),
        packet(0, [0x16], 'select n from t where n = ?'),
        packet(0, [0x17, 255, 255, 255, 255, 8, 1, 0, 0, 0, 1, 0, 1, 1, 0, 0, 0xfe]),
      ),
      down(packet(1, [1]), column, packet(3, '\x015'), end),
      down(packet(1, [0, 7, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0]), column, column),
      down(packet(1, [1, 0]), packet(2, [0, 0, 0xfe, 0xff, 0xff, 0xff]), end),
    ]);
    expect(work).toEqual(['select n from t => 1 row (5)', 'select n from t where n = ? [-2] => 1 row (-2)']);
  });

  test('says why a server took no client', async () => {
    const { work } = await storyOf([down(packet(0, [0xff, 0x10, 0x04], 'Too many connections'))]);
    expect(work).toEqual(['error 1040: Too many connections => ']);
  });

  test('masks what a client logs in with', async () => {
    for (const session of ['mysqlLogin', 'mysqlSecrets']) {
      const writes = writesOf(session);
      const { bytes } = writes.find((each) => each.direction === 'up' && each.bytes.includes('clerk\0\x14'));
      const scramble = bytes.subarray(bytes.indexOf('clerk\0') + 7).subarray(0, 20);
      const { recorded } = await storyOf(writes);
      expect(recorded.includes(scramble)).toBe(false);
      expect(recorded.includes(`clerk\0\x14${'*'.repeat(20)}`)).toBe(true);
    }
    const plain = [...loginWith(0).slice(0, 2), down(packet(2, [0xfe])), up(packet(3, 'swordfish\0'))];
    expect((await storyOf(plain)).recorded.includes('*********\0')).toBe(true);
  });

  test("masks a statement's password, and leaves the next packet readable", async () => {
    const { work } = await storyOf(writesOf('mysqlSecrets'));
    expect(work[0]).toBe("create or replace user clerk@'127.0.0.1' identified by '**********' => ok");
    expect(work.slice(2)).toEqual([
      expect.stringContaining('where password=* => 1 row (1)'),
      expect.stringMatching(/^select 'a statement .* => 1 row/),
    ]);
  });
});
