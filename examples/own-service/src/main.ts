// A service that needs a payment API, an object store and a mail server, and is slow to start.

import express from 'express';
import { setTimeout as sleep } from 'node:timers/promises';
import { sendMail } from './mail';

async function send(method: string, url: string, body: string, headers = {}): Promise<void> {
  const response = await fetch(url, { method, body, headers, signal: AbortSignal.timeout(2_000) });
  if (!response.ok) throw new Error(`${method} ${url} gave ${response.status}`);
}

const app = express().get('/health', (_, response) => void response.end());

app.put('/orders/:id', async (request, response) => {
  const { id } = request.params;
  try {
    await send('POST', 'https://api.payments.example/charges', id, { 'Idempotency-Key': id });
    await send('PUT', `${process.env.S3_ENDPOINT}/receipts/${id}`, 'paid');
    await sendMail(process.env.SMTP_HOST!, 'ann@example.com', `Order ${id} is paid.`);
    response.sendStatus(201);
  } catch {
    response.sendStatus(503);
  }
});

void sleep(300).then(() => app.listen(Number(process.env.PORT)));
