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

export function startWorker(url: string, processor: typeof payOut): void {
  new Worker('payouts', processor, { connection: { url } }).on('error', console.error);
}
