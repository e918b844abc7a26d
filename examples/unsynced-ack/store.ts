// A key-value store with a write-ahead log, and a client that reads back all that it was promised.

import { faultSchedule, type Node, scenario } from 'jest-faultline';
import { setTimeout as sleep } from 'node:timers/promises';

const KEYS = ['a', 'b', 'c', 'd', 'e'];

async function recover({ disk }: Node) {
  const log = (await disk.read<string>('wal')) ?? '';
  // A crash may leave half a line, which the next append must not continue.
  const whole = log.slice(0, log.lastIndexOf('\n') + 1);
  if (whole !== log) await disk.write('wal', whole);
  const lines = whole.split('\n').slice(0, -1);
  return new Map<string, string>(lines.map((line) => JSON.parse(line)));
}

/** Unless it `waitsForSync`, it acknowledges a write while the sync is still under way. */
async function startStore(node: Node, waitsForSync: boolean) {
  const values = await recover(node);
  node.handle<string>('get', (key) => values.get(key));
  node.handle<[string, string]>('put', async ([key, value]) => {
    await node.disk.append('wal', `${JSON.stringify([key, value])}\n`);
    const synced = node.disk.sync('wal');
    if (waitsForSync) await synced;
    values.set(key, value);
  });
}

async function ask(client: Node, type: string, payload: unknown) {
  for (;;) {
    try {
      return await client.request('store', type, payload, { timeout: 200 });
    } catch (error) {
      if (error.code !== 'ETIMEDOUT') throw error;
    }
  }
}

export const store = ({ waitsForSync }) =>
  scenario({ faults: faultSchedule(), runs: 1_000 }, async (sim) => {
    sim.node('store', (node) => startStore(node, waitsForSync));
    const client = sim.client('client');

    for (const key of KEYS) {
      await ask(client, 'put', [key, `value of ${key}`]);
      await sleep(100);
    }
    for (const key of KEYS) expect(await ask(client, 'get', key)).toBe(`value of ${key}`);
  });
