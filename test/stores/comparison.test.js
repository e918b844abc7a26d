// The same clients against a server on its own, and against the same server as a node.

const { mongodb } = require('jest-faultline/mongodb');
const { mysql } = require('jest-faultline/mysql');
const { postgres } = require('jest-faultline/postgres');
const { redis } = require('jest-faultline/redis');
const { MongoClient } = require('mongodb');
const { createConnection } = require('mysql2/promise');
const scripts = require('./client-scripts');
const { withRealMariadb, withRealMongodb, withRealPostgres, withRealRedis } = require('./real-servers');
const {
  describeWithMariadb,
  describeWithMongodb,
  describeWithPostgres,
  describeWithRedis,
} = require('./servers');
const { connectPostgres, connectRedis } = require('./support');

function compare({ scripts, withReal, kind, connect, close }) {
  async function play(script, url) {
    const clients = [];
    try {
      return await script(() => clients[clients.push(connect(url)) - 1]);
    } finally {
      for (const client of clients) await close(await client);
    }
  }

  const real = {};
  beforeAll(() =>
    withReal(async (url) => {
      for (const [name, script] of Object.entries(scripts)) real[name] = await play(script, url);
    }),
  );

  test.each(Object.keys(scripts))('%s', async (name) => {
    const { url } = await kind.start();
    expect(real[name]).toBeDefined();
    expect(await sim.client('app').run(() => play(scripts[name], url))).toEqual(real[name]);
  });
}

describeWithPostgres('As on a real Postgres,', () => {
  compare({
    scripts: scripts.postgres,
    withReal: withRealPostgres,
    kind: postgres(),
    connect: connectPostgres,
    close: (client) => void client.end(),
  });
});

describeWithRedis('As on a real Redis,', () => {
  compare({
    scripts: scripts.redis,
    withReal: withRealRedis,
    kind: redis(),
    connect: connectRedis,
    close: (client) => client.disconnect(),
  });
});

describeWithMariadb('As on a real MariaDB,', () => {
  compare({
    scripts: require('./mysql-scripts'),
    withReal: withRealMariadb,
    kind: mysql(),
    connect: async (uri) =>
      (await createConnection({ uri, multipleStatements: true })).on('error', () => undefined),
    close: (client) => client.destroy(),
  });
});

describeWithMongodb('As on a real MongoDB,', () => {
  compare({
    scripts: require('./mongodb-scripts'),
    withReal: withRealMongodb,
    kind: mongodb(),
    connect: (url) => new MongoClient(url),
    close: (client) => client.close(),
  });
});
