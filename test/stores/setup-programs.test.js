// A server on loopback stands for the developer's own database.

const { execFile, execFileSync, execSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const net = require('node:net');
const os = require('node:os');
const path = require('node:path');
const { promisify } = require('node:util');
const pg = require('pg');
const { postgres } = require('jest-faultline/postgres');
const { describeWithPostgres } = require('./servers');

describeWithPostgres("a program that Postgres's setup starts", () => {
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'setup-programs-'));
  let server, port, realUrl, connections;

  beforeAll(async () => {
    server = net.createServer((socket) => (connections++, socket.destroy())).listen(0, '127.0.0.1');
    await once(server, 'listening');
    ({ port } = server.address());
    realUrl = `postgresql://dev:pw@127.0.0.1:${port}/dev?sslmode=verify-full`;
    fs.writeFileSync(path.join(cwd, '.env'), `\uFEFFexport MAIN_URL="${realUrl}" # mine\r\n`);
  });
  beforeEach(() => void (connections = 0));
  afterAll(() => (server.close(), fs.rmSync(cwd, { recursive: true })));

  /** The arguments for a Node that makes a table, on the database that the expression `config` names. */
  const making = (table, config) => [
    '-e',
    `const { env, argv } = process, client = new (require(${JSON.stringify(require.resolve('pg'))}).Client)(${config});
     client.connect().then(() => client.query('create table ${table} ()')).then(() => client.end())`,
  ];
  const run = (args, env) =>
    execFileSync(process.execPath, args, { cwd, env, stdio: 'pipe', timeout: 9_000 });

  test('gets the store for each real address, and the function stays inside, and is called once', async () => {
    const outcomes = [];
    const setup = async (url) => {
      const own = new pg.Client(url);
      await own.connect();
      run(making('a', 'env.DATABASE_URL'), { DATABASE_URL: realUrl });
      run(making('b', ''), { PGHOST: '127.0.0.1', PGPORT: port, PGUSER: 'dev' });
      const parts = '{ host: env.DB_HOST, port: env.DB_PORT, user: env.DB_USERNAME, database: env.DB_NAME }';
      run(making('c', parts), { DB_HOST: '127.0.0.1', DB_PORT: port, DB_USERNAME: 'dev', DB_NAME: 'dev' });
      run(['--env-file=.env', ...making('d', 'env.MAIN_URL')], {});
      await promisify(execFile)(process.execPath, [...making('e', 'argv[1]'), url]);
      outcomes.push(execSync('cat', { input: 'text', encoding: 'utf8' }));
      await own.query('create table f ()');
      await own.end();
      outcomes.push(await new pg.Client(realUrl).connect().catch((error) => error.code));
    };
    const db = await postgres({ setup }).start();
    const tables = await db.query("select tablename from pg_tables where schemaname = 'public' order by 1");

    expect(tables.map(({ tablename }) => tablename).join('')).toBe('abcdef');
    expect([outcomes, connections]).toEqual([['text', 'ECONNREFUSED'], 0]);
  });

  test("can't reach the real port by an address of its own", async () => {
    const setup = () => run(making('a', `{ host: '127.0.0.1', port: ${port} }`), {});

    await expect(postgres({ setup }).start()).rejects.toThrow("a store's setup may not reach a real server");
    expect(connections).toBe(0);
  });
});
