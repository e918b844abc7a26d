'use strict';

const express = require('express');

exports.createApp = () =>
  express()
    .use(express.json())
    .post('/orders', (request, response) => response.status(201).json({ id: request.body.id }));

exports.postTen = async (origin) => {
  for (let id = 0; id < 10; id++) {
    const response = await fetch(`${origin}/orders`, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ id }),
    });
    if ((await response.json()).id !== id) throw new Error(`Order ${id} got another's answer.`);
  }
};
