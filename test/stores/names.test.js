const fs = require('node:fs');
const { postgres } = require('jest-faultline/postgres');
const { describeWithPostgres } = require('./servers');

/** One that the machine's resolver would find without asking anyone. */
const knownName = fs
  .readFileSync('/etc/hosts', 'utf8')
  .match(/(?<=^(127\.[\d.]+|::1)\s[^#\n]*?)[a-z][\w.-]+/gm)
  ?.find((name) => name !== 'localhost');

describeWithPostgres("A store's own lookups", () => {
  (knownName ? test : test.skip)("know the run's nodes, and none of the machine's names", async () => {
    const db = await postgres({ setup: 'create extension dblink' }).start();
    const reasonFor = (host) =>
      db.query(`select dblink_connect('host=${host}')`).catch((error) => error.detail);

    expect(await reasonFor(knownName)).toMatch('could not translate host name');
    for (const host of ['localhost', '127.0.0.1', 'postgres'])
      expect(await reasonFor(`${host} user=postgres`)).toEqual([{ dblink_connect: 'OK' }]);
    expect(await reasonFor('localhost port=5433')).toMatch('Connection refused');
  });
});
