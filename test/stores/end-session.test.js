const { faultSchedule, scenario, sim } = require('jest-faultline');
const { mongodb } = require('jest-faultline/mongodb');
const { mysql } = require('jest-faultline/mysql');
const { postgres } = require('jest-faultline/postgres');
const { redis } = require('jest-faultline/redis');
const Redis = require('ioredis');
const { MongoClient } = require('mongodb');
const { createConnection } = require('mysql2/promise');
const { Client } = require('pg');
const servers = require('./servers');

/** Each opens one session, calls `onEnd` if that ends, and returns a way to use it. */
const STORES = [
  [
    'Postgres',
    servers.describeWithPostgres,
    postgres,
    async (url, onEnd) => {
      const client = new Client(url).on('error', ({ code }) => code === '57P01' && onEnd());
      await client.connect();
      return () => client.query('select 1');
    },
  ],
  [
    'Redis',
    servers.describeWithRedis,
    redis,
    async (url, onEnd) => {
      const client = new Redis(url).on('close', onEnd);
      return () => client.ping();
    },
  ],
  [
    'MariaDB',
    servers.describeWithMariadb,
    mysql,
    async (url, onEnd) => {
      const client = (await createConnection(url)).on('error', onEnd);
      return () => client.query('select 1');
    },
  ],
  [
    'MongoDB',
    servers.describeWithMongodb,
    mongodb,
    async (url, onEnd) => {
      const client = await new MongoClient(url).on('connectionClosed', onEnd).connect();
      return () => client.db().command({ ping: 1 });
    },
  ],
];

for (const [title, describeWith, store, open] of STORES) {
  describeWith(`endSession in ${title}`, () => {
    test("ends one node's sessions and no other's, and lets it in again", async () => {
      const db = await store().start('db');
      const ended = new Set();
      const [a, b] = [sim.client('a'), sim.client('b')];
      const connect = (node) => node.run(() => open(db.url, () => ended.add(node.name)));
      const [useA, useB] = [await connect(a), await connect(b)];
      await Promise.all([a.run(useA), b.run(useB)]);

      sim.faults.add({ kind: 'endSession', at: sim.clock.now(), node: 'db', from: 'a' });
      await sim.clock.advance(100);

      await a.run(useA).catch(() => {});
      await b.run(useB);
      await a.run(await connect(a));
      expect([...ended]).toEqual(['a']);
    });
  });
}

servers.describeWithPostgres('a reply and a goodbye in one read', () => {
  /** No promise job runs between the two, so a listener that is added after the `await` comes too late. */
  const connecting = (isEarly, kinds) =>
    scenario({ faults: faultSchedule({ kinds, maxFaults: 1 }), seed: 1 }, async (sim) => {
      const db = await postgres().start('db');
      await sim.client('api').run(async () => {
        const client = new Client({ connectionString: db.url, connectionTimeoutMillis: 1_000 });
        if (isEarly) client.on('error', () => {});
        await client.connect().catch(() => {});
        client.on('error', () => {});
      });
    });

  test.each([[['endSession']], [['terminate']], ...(process.env.LONG_TESTS ? [[undefined]] : [])])(
    'a search with the kinds %j makes it',
    async (kinds) => {
      const { failure } = await connecting(false, kinds).check({ runs: 300 });

      expect(failure.error.message).toContain('terminating connection due to administrator command');
      expect((await connecting(true, kinds).run(failure)).passed).toBe(true);
    },
  );
});
