const Redis = require('ioredis');
const { Client } = require('pg');

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

const codeOf = (promise) =>
  promise.then(
    () => 'ok',
    ({ code, message }) => code ?? message,
  );

async function until(isDone) {
  while (!(await isDone())) await sleep(20);
}

async function connectPostgres(url) {
  const client = new Client(url).on('error', () => undefined);
  await client.connect();
  return client;
}

function connectRedis(url) {
  return new Redis(url).on('error', () => undefined);
}

/** A new client node with one session, as a function that runs SQL there. */
async function sessionOn(name, { url }) {
  const node = sim.client(name);
  const client = await node.run(() => connectPostgres(url));
  return (sql) => node.run(() => client.query(sql)).then(({ rows }) => rows);
}

module.exports = { codeOf, connectPostgres, connectRedis, sessionOn, sleep, until };
