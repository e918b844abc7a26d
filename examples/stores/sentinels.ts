import { sim } from 'jest-faultline';
import { redis } from 'jest-faultline/redis';

const server = redis({ persistence: 'always' });
const sentinel = redis({ settings: { 'down-after-milliseconds': 500, 'failover-timeout': 2_000 } });

/** What ioredis needs to find the primary. */
export interface Sentinels {
  name: string;
  sentinels: { host: string; port: number }[];
}

/** A primary, a replica that has caught up with it, and Sentinels, of which a majority decides. */
export async function startWatchedPair(count: number): Promise<Sentinels> {
  const primary = await server.start('redis1');
  const replica = await server.start('redis2', { replicaOf: primary });
  const hosts = Array.from({ length: count }, (_, n) => `sentinel${n + 1}`);
  for (const host of hosts) await sentinel.start(host, { sentinelOf: primary, quorum: (count >> 1) + 1 });
  await sim.withoutFaults(async () => {
    while (!(await replica.command<string>('INFO')).includes('master_link_status:up'))
      await sim.clock.advance(100);
  });
  return { name: 'redis1', sentinels: hosts.map((host) => ({ host, port: 26_379 })) };
}
