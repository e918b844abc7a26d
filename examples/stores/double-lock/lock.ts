// One worker is to run the payroll: the one that gets the lock.

import Redis from 'ioredis';
import type { Sentinels } from '../sentinels';

const TAKE = `if (redis.call('GET', KEYS[1]) or ARGV[1]) ~= ARGV[1] then return 0 end
  redis.call('SET', KEYS[1], ARGV[1]) return 1`;

/** It never reconnects, so all commands of `work` go to one server. */
async function onPrimary(sentinels: Sentinels, work: (redis: Redis) => Promise<boolean>): Promise<boolean> {
  const limits = { connectTimeout: 500, commandTimeout: 1_000, sentinelCommandTimeout: 500 };
  const redis = new Redis({ ...sentinels, ...limits, retryStrategy: null, sentinelRetryStrategy: null });
  try {
    return await work(redis.on('error', () => undefined));
  } catch {
    return false;
  } finally {
    redis.disconnect();
  }
}

/** The primary grants the lock before its replica knows of it. */
export function takeLock(sentinels: Sentinels, worker: string): Promise<boolean> {
  return onPrimary(sentinels, async (redis) => (await redis.eval(TAKE, 1, 'payroll', worker)) === 1);
}

/** The lock counts only once the one server that could take over has it too. */
export function takeReplicatedLock(sentinels: Sentinels, worker: string): Promise<boolean> {
  return onPrimary(
    sentinels,
    async (redis) => (await redis.eval(TAKE, 1, 'payroll', worker)) === 1 && (await redis.wait(1, 500)) === 1,
  );
}
