import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue } from 'bullmq';
import { faultSchedule, scenario } from 'jest-faultline';
import { redis } from 'jest-faultline/redis';
import { retry } from '../retry';
import { connectionTo, payOut, payOutOnce, startWorker } from './worker';

/** Another company's API, which pays once for each key. */
function serveBank(payouts: unknown[]): void {
  http
    .createServer(({ headers }, response) => {
      const key = headers['idempotency-key'];
      if (key === undefined || !payouts.includes(key)) payouts.push(key);
      response.end();
    })
    .listen(80);
}

const payoutWith = (processor: typeof payOut) =>
  scenario({ faults: faultSchedule() }, async (sim) => {
    const { url } = await redis({ persistence: 'always' }).start('queue');
    const payouts: unknown[] = [];
    sim.node('bank', () => serveBank(payouts));
    sim.node('worker', () => startWorker(url, processor));

    await sim.client('shop').run(async () => {
      const queue = new Queue('payouts', { connection: connectionTo(url) }).on('error', console.error);
      await retry(() => queue.add('payout', { cents: 5_000 }, { jobId: 'march' }));
      while (!['completed', 'failed'].includes(await retry(() => queue.getJobState('march'))))
        await sleep(5_000);
    });
    expect(payouts.length).toBeLessThanOrEqual(1);
  });

export const buggy = payoutWith(payOut);
export const fixed = payoutWith(payOutOnce);
