import express from 'express';
import { transaction } from './database';

const app = express().use(express.json());

app.post('/charges', async (request, response) => {
  const { order, cents } = request.body;
  await transaction(async (client) => {
    await client.query('insert into charges (order_id, cents) values ($1, $2)', [order, cents]);
    await client.query('update revenue set cents = cents + $1', [cents]);
  });
  response.status(201).json({ order });
});

app.listen(Number(process.env.PORT));
