// A shipper sends batches of audit events from its spool, with five attempts for each.
// After https://github.com/segmentio/analytics-java/issues/36

import { type Node, sim } from 'jest-faultline';
import { backEnd, eventually, sleep } from './support';

const ATTEMPTS = 5;

async function send(node: Node, batch: number): Promise<boolean> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    try {
      await node.request('collector', 'batch', batch, { timeout: 2_000 });
      return true;
    } catch {
      await sleep(500 * 2 ** attempt);
    }
  }
  return false;
}

export default backEnd(
  {
    name: 'batch dropped after retries',
    description: 'A batch leaves the spool even if all five attempts to send it failed.',
    scripted: { seed: 1, faults: [{ kind: 'crash', at: 500, node: 'collector', duration: 20_000 }] },
    symptom: /never collected/,
  },
  async (isSound) => {
    const collected = new Set<number>();
    sim.node('collector', (node) => {
      node.handle('batch', (batch: number) => (node.state = collected.add(batch).size));
    });

    const batches = [1, 2, 3, 4];
    const spool = [...batches];
    sim.node('shipper', async (node) => {
      while (spool.length > 0) {
        const isSent = await send(node, spool[0]);
        if (isSent || !isSound) spool.shift();
        await sleep(1_000);
      }
    });

    await eventually(() => spool.length === 0);
    const missing = batches.find((batch) => !collected.has(batch));
    if (missing) throw new Error(`Batch ${missing} was never collected`);
  },
);
