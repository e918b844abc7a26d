'use strict';

// The test of the tutorial's app without faults, as both sides make it.

const { FIXED_SCHEMA } = require('../examples/postgres-checkout/src/schema');

exports.SCHEMA = FIXED_SCHEMA;
exports.ENTRY_FILE = require.resolve('../examples/postgres-checkout/src/main-fixed');
exports.SERVERS = ['api1', 'api2'];
exports.WARM_UP = 20;
exports.RUNS = 100;

exports.pay = async (origin) => {
  const response = await fetch(`${origin}/charges`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify({ order: 'order-1', cents: 1_999 }),
    signal: AbortSignal.timeout(2_000),
  });
  expect(response.status).toBe(201);
};

exports.checkBooks = async (query) => {
  expect(await query('select * from charges')).toHaveLength(1);
  expect(await query('select cents from revenue')).toEqual([{ cents: 1_999 }]);
};
