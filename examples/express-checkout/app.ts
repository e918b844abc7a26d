import express from 'express';
import type { Database } from './database';

export function createApp(database: Database) {
  const app = express();
  app.use(express.json());
  app.post('/charges', async (request, response) => {
    const { order, cents } = request.body;
    await database.insert({ order, cents, key: request.get('Idempotency-Key') });
    response.status(201).json({ order });
  });
  return app;
}
