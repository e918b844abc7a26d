import { type Job, Worker } from 'bullmq';

async function send(job: Job, headers: Record<string, string>): Promise<void> {
  const body = JSON.stringify(job.data);
  const response = await fetch('http://bank/payouts', {
    method: 'POST',
    headers,
    body,
    signal: AbortSignal.timeout(30_000),
  });
  if (!response.ok) throw new Error(`The bank answered ${response.status}.`);
}

/** The job has one attempt. But if its worker dies, BullMQ takes it for stalled and runs it again. */
export const payOut = (job: Job) => send(job, {});

export const payOutOnce = (job: Job) => send(job, { 'Idempotency-Key': `payout-${job.id}` });

/** It replaces a connection that has gone silent for longer than a worker's wait for a job. */
export const connectionTo = (url: string) => ({ url, socketTimeout: 15_000 });

export function startWorker(url: string, processor: typeof payOut): void {
  new Worker('payouts', processor, { connection: connectionTo(url) }).on('error', console.error);
}
