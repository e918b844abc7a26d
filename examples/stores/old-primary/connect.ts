import Redis from 'ioredis';
import type { Sentinels } from '../sentinels';

const OPTIONS = { commandTimeout: 1_000, connectTimeout: 1_000 };

/** Asks for the primary once. After a failover it reconnects to a replica, which refuses every write. */
export async function connectToAddress({ name, sentinels }: Sentinels): Promise<Redis> {
  const sentinel = new Redis({ ...sentinels[0], ...OPTIONS }).on('error', () => undefined);
  try {
    const [host, port] = (await sentinel.call('SENTINEL', 'get-master-addr-by-name', name)) as string[];
    return new Redis({ host, port: Number(port), ...OPTIONS });
  } finally {
    sentinel.disconnect();
  }
}

/** Asks again for each connection, and drops one that turns out to be read-only. */
export function connectByName(sentinels: Sentinels): Promise<Redis> {
  const reconnectOnError = ({ message }: Error) => message.startsWith('READONLY');
  return Promise.resolve(new Redis({ ...sentinels, ...OPTIONS, reconnectOnError }));
}
