const { execFileSync, execSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const { mysql } = require('jest-faultline/mysql');
const { describeWithMariadb } = require('./servers');

const ORIGINAL = String.raw`
  create database shop; use shop;
  create user app; grant all on shop.* to app;
  create table pets (id int auto_increment primary key, name text);
  insert into pets (name) values ('two\nlines;'), ('\\'), ('né''; -- no comment'), ('🙂\nDELIMITER $'), (null);
  create definer = app view named as select name from pets where name is not null;
  delimiter //
  create definer = app trigger loud before insert on pets for each row begin
    set new.name = upper(new.name); set new.name = concat(new.name, '!');
  end//`;
const CONTENT = "insert into pets (name) values ('rex'); select * from named";

describeWithMariadb("SQL text as MariaDB's setup", () => {
  test("may be mysqldump's output, as saved on any system", async () => {
    let dump;
    const setup = (url) => {
      const flags = `--no-defaults --host=${new URL(url).hostname} --user=root --default-character-set=utf8mb4`;
      execSync(`mariadb ${flags}`, { input: ORIGINAL });
      dump = execSync(`mariadb-dump ${flags} --databases shop`).toString();
    };
    const rows = await (await mysql({ setup }).start('original')).query(`use shop; ${CONTENT}`);
    expect([rows.length, rows.at(-1)]).toEqual([5, { name: 'REX!' }]);
    const copy = await mysql({ setup: `\uFEFF${dump}`.replaceAll('\n', '\r\n') }).start('copy');
    expect([copy.url, await copy.query(CONTENT)]).toEqual(['mysql://root@copy:3306/shop', rows]);
  });

  test("may have what Oracle's MySQL writes, and bodies without DELIMITER", async () => {
    const db = await mysql({
      setup: `SET @@GLOBAL.GTID_PURGED=/*!80000 '+'*/ '3e11fa47-71ca-11e1-9e33-c80aa9429562:1-5';
        create table t (name varchar(9), code char(1) collate utf8mb4_0900_bin) COLLATE=utf8mb4_0900_ai_ci;
        create procedure fill() begin insert into t values ('É', 'a'); insert into t values ('e', 'A'); end;
        call fill() # The end;`,
    }).start();
    expect(await db.query("select code from t where name = 'e' and code <> 'A'")).toEqual([{ code: 'a' }]);
  });

  test.each([
    ['select 1,\n 2 3;\nselect 4', 'line 4: You have an error'],
    ['select 1 +;\nselect 4', 'line 3: You have an error'],
    ['insert into t values (1);\n-- Again\ninsert into t values (1)', 'line 5: Duplicate entry'],
  ])('names the line at fault in %j', async (rest, message) => {
    const setup = `create table t (n int primary key);;\n/* ; */\n${rest}`;
    await expect(mysql({ setup }).start()).rejects.toThrow(message);
  });
});

// A server on loopback stands for the developer's own database.
describeWithMariadb("A program that MariaDB's setup starts", () => {
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'setup-programs-'));
  let [server, port, connections] = [undefined, 0, 0];

  beforeAll(async () => {
    server = net.createServer((socket) => (connections++, socket.destroy())).listen(0, '127.0.0.1');
    await once(server, 'listening');
    ({ port } = server.address());
    const parts = `DB_HOST=127.0.0.1\nDB_PORT=${port}\nDB_USER=dev\nDB_PASSWORD=pw\nDB_NAME=dev`;
    fs.writeFileSync(
      path.join(cwd, '.env'),
      `MAIN_URL=mysql://dev:pw@127.0.0.1:${port}/dev?ssl=true\n${parts}`,
    );
  });
  afterAll(() => (server.close(), fs.rmSync(cwd, { recursive: true })));

  /** Runs a Node that makes a table, on the database that the expression `config` names. */
  function make(table, config, ...args) {
    const script = `const { env, argv } = process;
      require(${JSON.stringify(require.resolve('mysql2'))}).createConnection(${config})
        .query('create table ${table} (n int)').on('end', process.exit)`;
    execFileSync(process.execPath, ['--env-file=.env', '-e', script, ...args], { cwd, stdio: 'pipe' });
  }

  test('gets the store for each real address', async () => {
    const setup = (url) => {
      make('a', 'env.DATABASE_URL');
      make('b', 'env.MAIN_URL');
      make(
        'c',
        '{ host: env.DB_HOST, port: env.DB_PORT, user: env.DB_USER, password: env.DB_PASSWORD, database: env.DB_NAME }',
      );
      make('d', 'argv[1]', url);
      make('e', "{ host: argv[1], user: 'root', database: 'test' }", new URL(url).hostname);
    };
    const tables = await (await mysql({ setup }).start()).query('show tables');
    expect([tables.flatMap(Object.values).join(''), connections]).toEqual(['abcde', 0]);
  });

  test("can't reach the real port by an address of its own", async () => {
    const setup = () => make('a', `{ host: '127.0.0.1', port: ${port} }`);
    await expect(mysql({ setup }).start()).rejects.toThrow("a store's setup may not reach a real server");
    expect(connections).toBe(0);
  });
});
