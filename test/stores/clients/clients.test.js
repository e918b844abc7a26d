const { faultSchedule, scenario } = require('jest-faultline');
const { mongodb } = require('jest-faultline/mongodb');
const { mysql } = require('jest-faultline/mysql');
const { postgres } = require('jest-faultline/postgres');
const { redis } = require('jest-faultline/redis');
const {
  describeWithMariadb,
  describeWithMongodb,
  describeWithPostgres,
  describeWithRedis,
} = require('../servers');
const { sleep } = require('../support');

const NOTES = ['a', 'b', 'c'];
const BROKEN = [
  { kind: 'reset', at: 1_015, from: 'app', to: 'store' },
  { kind: 'crash', at: 2_000, node: 'store', duration: 300 },
];

/** The app adds a note each second, and emits what came of each. */
function notesWith(store, connect) {
  return scenario({ faults: faultSchedule() }, async (sim) => {
    const { url } = await store.start('store');
    const app = sim.client('app');
    const add = app.run(() => connect(url));
    for (const text of NOTES) {
      const outcome = app.run(() => add(text)).catch(({ message }) => message);
      const [notes] = await Promise.all([Promise.race([outcome, sleep(15_000)]), sleep(1_000)]);
      app.emit('notes', notes);
    }
    await sleep(3_000);
    // A connection that died while it was idle still fails one call.
    let notes;
    await sim.until(async () => (notes = await app.run(() => add('last'))) !== undefined);
    app.emit('notes', notes);
    sim.faults.crash('app');
  });
}

const outcomesOf = ({ events }) =>
  events.filter(({ type }) => type === 'notes').map(({ payload }) => payload);

function testClients(store, clients) {
  test.each(Object.keys(clients))('%s works, recovers from faults, and repeats its runs', async (name) => {
    const subject = notesWith(store, clients[name]);
    const cases = [{ seed: 1, faults: [] }, { seed: 2, faults: BROKEN }, { seed: 3 }];
    const runs = [];
    for (const each of cases) runs.push(await subject.run(each));

    expect(runs.map(({ error }) => error)).toEqual(cases.map(() => undefined));
    expect(outcomesOf(runs[0]).at(-1)).toEqual([...NOTES, 'last'].map((text) => ({ text })));
    expect(outcomesOf(runs[1]).at(-1)).toContainEqual({ text: 'last' });
    expect(runs[0].events.filter(({ type }) => type === 'tcp:data')).toEqual([]);
    // The first run is the one that loaded the library.
    for (const [index, each] of cases.entries())
      expect((await subject.run(each)).digest).toBe(runs[index].digest);
  });
}

describeWithPostgres('Clients of Postgres', () => {
  const setup = 'create table notes (id serial primary key, text text not null)';
  testClients(postgres({ setup }), require('./postgres-clients'));
});

describeWithMariadb('Clients of MariaDB', () => {
  const setup = 'create table notes (id int auto_increment primary key, text text not null)';
  testClients(mysql({ setup }), require('./mysql-clients'));
});

// A run costs about a second, and the examples have both clients.
(process.env.LONG_TESTS ? describeWithMongodb : describe.skip)('Clients of MongoDB', () => {
  testClients(mongodb(), require('./mongodb-clients'));
});

describeWithRedis('Clients of Redis', () => {
  testClients(redis({ persistence: 'always' }), require('./redis-clients'));
});
