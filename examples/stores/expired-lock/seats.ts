// Sells numbered seats. A lock in Redis is meant to let one seller in at a time.

import { randomUUID } from 'node:crypto';
import type Redis from 'ioredis';

const LEASE = 1_000;
const IF_HELD =
  "if redis.call('GET', KEYS[1]) ~= ARGV[1] then return redis.error_reply('The lock was lost.') end ";

async function withLock(redis: Redis, work: (token: string) => Promise<number>): Promise<number> {
  const token = randomUUID();
  if (!(await redis.set('lock', token, 'PX', LEASE, 'NX'))) throw new Error('The lock is taken.');
  try {
    return await work(token);
  } finally {
    await redis.eval(`${IF_HELD} redis.call('DEL', KEYS[1])`, 1, 'lock', token).catch(console.error);
  }
}

/** A seller that stalls for longer than the lease goes on as if it still held the lock. */
export function sellSeat(redis: Redis): Promise<number> {
  return withLock(redis, async () => {
    const seat = Number(await redis.get('last-seat')) + 1;
    await redis.set('last-seat', seat);
    return seat;
  });
}

/** The write itself checks the lock. */
export function sellSeatIfStillHeld(redis: Redis): Promise<number> {
  return withLock(redis, async (token) => {
    const seat = Number(await redis.get('last-seat')) + 1;
    await redis.eval(`${IF_HELD} redis.call('SET', KEYS[2], ARGV[2])`, 2, 'lock', 'last-seat', token, seat);
    return seat;
  });
}
