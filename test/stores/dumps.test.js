const { execFileSync } = require('node:child_process');
const { postgres } = require('jest-faultline/postgres');
const { postgresFolder } = require('./real-servers');
const { describeWithPostgres } = require('./servers');

const ORIGINAL = String.raw`
  create role app;
  create table pets (id serial primary key, name text);
  alter table pets owner to app;
  insert into pets (name) values (E'two\nlines'), (E'\\.'), ('né; -- not a comment'), (null);
  create function greeting() returns text language sql as $$ select '
\restrict no command
copy pets from stdin;
' $$;`;
const CONTENT = 'select *, greeting() from pets order by id';

describeWithPostgres('SQL text as a setup', () => {
  test("may be pg_dump's output, as saved on any system", async () => {
    let dump;
    const setup = (url) => {
      const run = (program, ...words) => execFileSync(`${postgresFolder()}/${program}`, [...words, url]);
      run('psql', '-c', ORIGINAL);
      dump = run('pg_dump').toString();
    };
    const rows = await (await postgres({ setup }).start('original')).query(CONTENT);
    expect([rows.length, dump]).toEqual([4, expect.stringContaining('FROM stdin;')]);
    const fromWindows = `\uFEFF\\restrict key\nSET transaction_timeout = 0;\n${dump}`.replaceAll(
      '\n',
      '\r\n',
    );
    expect(await (await postgres({ setup: fromWindows }).start('copy')).query(CONTENT)).toEqual(rows);
  });

  const start = `create table t (n int primary key);;
    create function f() returns int begin atomic select case when true then 1 end; select 2; end;
    /* ; /* ; */ ; */ copy t from stdin;\n1\n\\.\n`;

  test.each([
    ['select\n nothing', 'line 7: column "nothing"'],
    ['select 1;\n-- Again\ninsert into t values (1);\nselect 2', 'line 8: duplicate key'],
    ['copy t from stdin;\n2\nx\n\\.\n', 'line 8: invalid input'],
    ['copy t from stdin;\n2\n', 'line 6: The data of this COPY has no end'],
    ['\\connect other', 'line 6: \\connect is a command of psql'],
  ])('names the line at fault in %j', async (rest, message) => {
    await expect(postgres({ setup: start + rest }).start()).rejects.toThrow(message);
  });
});
