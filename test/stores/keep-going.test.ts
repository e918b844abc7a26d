import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { stripVTControlCharacters as plain } from 'node:util';
import { faultSchedule, scenario } from 'jest-faultline';
import { postgres } from 'jest-faultline/postgres';
import { Pool } from 'pg';
import { describeWithPostgres } from './servers';

const store = postgres({ setup: 'create table charges (o text); create table mails (o text primary key)' });

/** A retry charges twice, a crash loses the mail, and the pool has no listener. */
const shop = scenario({ faults: faultSchedule(), seed: 1 }, async (sim) => {
  const db = await store.start('db');
  sim.node('api', () => {
    const pool = new Pool({ connectionString: db.url, query_timeout: 1000, connectionTimeoutMillis: 1000 });
    http
      .createServer(async (req, res) => {
        try {
          await pool.query('insert into charges values ($1)', [req.url]);
        } catch {
          return res.writeHead(500).end();
        }
        res.end();
        await sleep(20);
        await pool.query('insert into mails values ($1) on conflict do nothing', [req.url]).catch(() => {});
      })
      .listen(80);
  });
  await sim.client('ann').run(async () => {
    while (!(await fetch('http://api/o1', { signal: AbortSignal.timeout(2000) }).catch(() => null))?.ok)
      await sleep(500);
  });
  await sim.withoutFaults(() => sleep(5000));
  expect(await db.query('select * from charges')).toHaveLength(1);
  expect(await db.query('select * from mails')).toHaveLength(1);
});

describeWithPostgres('keepGoing', () => {
  test('reports the three bugs of a service, once each', async () => {
    const { failures } = await shop.check({ keepGoing: true, runs: 40 });

    expect(
      failures.map(({ report }) => /Received length: .*\d|with no listener/.exec(plain(report))?.[0]).sort(),
    ).toEqual(['Received length: 0', 'Received length: 2', 'with no listener']);
  });
});
