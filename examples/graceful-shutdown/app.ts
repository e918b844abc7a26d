import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';

export const app = express();

app.post('/orders/:id', async (request, response) => {
  // Stands for a call of a payment provider.
  await sleep(50);
  response.status(201).json({ id: request.params.id });
});
