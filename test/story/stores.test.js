const net = require('node:net');
const Redis = require('ioredis');
const { scenario } = require('jest-faultline');
const { postgres } = require('jest-faultline/postgres');
const { redis } = require('jest-faultline/redis');
const { Pool } = require('pg');
const { describeWithPostgres, describeWithRedis } = require('../stores/servers');
const { told } = require('./support');

describeWithPostgres('Postgres', () => {
  const shop = postgres({ setup: 'create table charges (id text primary key)' });

  test('statements have their rows or their error, and a transaction is a span', async () => {
    const { lines, transactions, exchanges } = await told(async (sim) => {
      const db = await shop.start('db');
      await sim.client('api').run(async () => {
        const pool = new Pool({ connectionString: db.url, max: 1 });
        await pool.query('begin');
        await pool.query('insert into charges\n values ($1)', ['o1']);
        await pool.query('commit');
        await pool.query('select * from charges');
        await pool.query("insert into charges values ('o1')").catch(() => {});
        await pool.end();
      });
    });

    expect(lines).toEqual([
      'begin => ok',
      "insert into charges values ($1) ['o1'] => 1 row",
      'commit => ok',
      "select * from charges => 1 row ('o1')",
      expect.stringMatching(/^insert .* => error 23505: duplicate key/),
    ]);
    expect(transactions).toMatchObject([{ outcome: 'committed', exchanges: { length: 3 } }]);
    const places = exchanges.filter(({ isSetup }) => !isSetup).map(({ site }) => Number(site.split(':')[1]));
    expect(places.map((line) => line - places[0])).toEqual([0, 1, 2, 3, 4]);
  });
});

describeWithRedis('Redis', () => {
  test('a store that shuts down when asked has exited, and was not killed', async () => {
    const { failure } = await scenario({ runs: 1, seed: 1 }, async (sim) => {
      const cache = await redis().start('cache');
      const client = new Redis(cache.url).on('error', () => {});
      await client.get('k');
      sim.faults.terminate('cache');
      await sim.until(() => !cache.node.isUp);
      throw new Error('failed');
    }).check();

    expect(failure.report).toMatch(/cache got SIGTERM\n.* cache exited/);
  });

  test('commands have their replies, in a pipeline and among messages', async () => {
    const { lines, transactions } = await told(async (sim) => {
      const cache = await redis().start('cache');
      await sim.client('api').run(async () => {
        const [client, listener] = [new Redis(cache.url), new Redis(cache.url)];
        await listener.subscribe('a', 'b');
        await client.multi().set('k', 'v').incr('n').exec();
        await client.get('none');
        await Promise.all([
          client.publish('b', 'hi'),
          new Promise((resolve) => listener.on('message', resolve)),
        ]);
        for (const each of [client, listener]) each.disconnect();
      });
    });

    expect(lines).toEqual([
      'SUBSCRIBE a b => [subscribe, a, 1]',
      'MULTI => OK',
      'SET k v => QUEUED',
      'INCR n => QUEUED',
      'EXEC => [OK, 1]',
      'GET none => nil',
      'PUBLISH b hi => 1',
      'message b hi => ',
    ]);
    expect(transactions).toMatchObject([{ outcome: 'committed' }]);
  });
});

test.each([
  '*2\r\n$4\r\nauth\r\n$6\r\nsesame\r\n',
  '*3\r\n$4\r\nAUTH\r\n$2\r\nme\r\n$6\r\nsesame\r\n',
  '*5\r\n$5\r\nHELLO\r\n$1\r\n3\r\n$4\r\nAUTH\r\n$2\r\nme\r\n$6\r\nsesame\r\n',
  '\0\0\0\x11\0\x03\0\0user\0me\0\0p\0\0\0\x0bsesame\0',
  "alter role me password 'sesame'",
])('the password in %j is masked', async (bytes) => {
  const { recording } = await told(async (sim) => {
    sim.node('db', () => void net.createServer((socket) => socket.resume()).listen(1));
    await sim.client('api').run(() => void net.connect(1, 'db').write(bytes));
    await sim.clock.advance(100);
  });
  const sent = recording.events.filter(({ kind, type }) => kind === 'send' && !/connect|accept/.test(type));

  expect(sent.map(({ payload }) => String(payload))).toEqual([bytes.replace('sesame', '******')]);
});
