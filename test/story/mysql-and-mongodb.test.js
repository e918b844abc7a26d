const { mongodb } = require('jest-faultline/mongodb');
const { mysql } = require('jest-faultline/mysql');
const { MongoClient } = require('mongodb');
const { createConnection } = require('mysql2/promise');
const { describeWithMariadb, describeWithMongodb } = require('../stores/servers');
const { told } = require('./support');

const bytesIn = ({ events }) =>
  events
    .map(({ payload }) => (ArrayBuffer.isView(payload) ? Buffer.from(payload).toString() : String(payload)))
    .join();

describeWithMariadb('MariaDB', () => {
  const shop = mysql({ setup: 'create table charges (id char(2) primary key)' });

  test.each([{}, { ssl: {} }])('statements and transactions are told, and no password: %j', async (tls) => {
    const { lines, transactions, recording } = await told(async (sim) => {
      const { url } = await shop.start('db');
      await sim.client('api').run(async () => {
        const client = await createConnection({ uri: url, password: 'any', ...tls });
        await client.query('begin');
        await client.execute('insert into charges values (?)', ['o1']);
        await client.query('commit');
        await client.query("create user app identified by 'open-sesame'");
        await client.end();
      });
    });

    expect(lines).toEqual([
      'begin => ok',
      "insert into charges values (?) ['o1'] => 1 row",
      'commit => ok',
      "create user app identified by '***********' => ok",
    ]);
    expect(transactions).toMatchObject([{ outcome: 'committed' }]);
    expect(bytesIn(recording)).toMatch(/root\0.\*{20}test/s);
    expect(bytesIn(recording)).not.toContain('sesame');
  });
});

describeWithMongodb('MongoDB', () => {
  test('commands and transactions are told, over TLS and after a login, and no password', async () => {
    const { lines, transactions, recording } = await told(async (sim) => {
      const { url } = await mongodb().start('db');
      await sim.client('api').run(async () => {
        const admin = new MongoClient(url);
        await admin.db().command({ createUser: 'app', pwd: 'open-sesame', roles: ['readWrite'] });
        const client = new MongoClient('mongodb://app:open-sesame@db/test?tls=true&replicaSet=rs0');
        const charges = client.db().collection('charges');
        await client.startSession().withTransaction((session) => charges.insertOne({ _id: 1 }, { session }));
        await client.db().collection('cards').insertOne({ cents: 5 });
        await client.db().collection('cards').findOne();
        await Promise.all([admin.close(), client.close()]);
      });
    });

    expect(lines).toEqual(
      expect.arrayContaining(['insert charges { _id: 1 } => 1 inserted', 'commitTransaction => ok']),
    );
    expect(lines.at(-1)).toContain('=> 1 document { cents: 5, _id: ObjectId(');
    expect(transactions).toMatchObject([{ outcome: 'committed' }]);
    expect(bytesIn(recording)).toContain('createUser');
    expect(bytesIn(recording)).not.toContain('sesame');
  });
});
