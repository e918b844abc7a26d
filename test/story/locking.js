// Three workers count under a lock in Redis, which keeps nothing when it crashes.

const { setTimeout: sleep } = require('node:timers/promises');
const Redis = require('ioredis');
const { redis } = require('jest-faultline/redis');

const WORKERS = ['worker-one', 'worker-two', 'worker-three'];
const cache = redis();

async function count(url, rounds) {
  const client = new Redis(url).on('error', () => {});
  for (let round = 0; round < rounds; round++) {
    while (!(await client.set('lock', 1, 'NX', 'PX', 1_000))) await sleep(20);
    const n = Number(await client.get('n'));
    await sleep(60);
    await client.set('n', n + 1);
    await client.del('lock');
  }
  client.disconnect();
}

exports.counting = (rounds) => async (sim) => {
  const db = await cache.start('db');
  await Promise.all(WORKERS.map((name) => sim.client(name).run(() => count(db.url, rounds))));
  expect(Number(await db.command('GET', 'n'))).toBe(WORKERS.length * rounds);
};
