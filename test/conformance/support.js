'use strict';

const net = require('node:net');

const HOST = '127.0.0.1';

/** Unlike `events.once`, it doesn't mind an `error` event. Resolves with the first argument. */
const event = (emitter, name) => new Promise((resolve) => emitter.once(name, resolve));

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Starts a server on a free loopback port, and returns the port. */
async function listen(server, host = HOST) {
  await event(server.listen(0, host), 'listening');
  return server.address().port;
}

const close = (server) => new Promise((resolve) => server.close(resolve));

/** The two ends of a new connection. Its server has stopped listening. */
async function pair(clientOptions = {}, serverOptions = {}) {
  const server = net.createServer(serverOptions);
  const client = net.connect({ port: await listen(server), host: HOST, ...clientOptions });
  const [accepted] = await Promise.all([event(server, 'connection'), event(client, 'connect')]);
  server.close();
  return [client, accepted];
}

/** All that a stream gives until it ends. */
async function readAll(stream) {
  const chunks = [];
  stream.on('data', (chunk) => chunks.push(Buffer.from(chunk))).resume();
  await event(stream, 'end');
  return Buffer.concat(chunks);
}

const readText = async (stream) => String(await readAll(stream));

/** Resolves, once the socket has closed, with its events in order. Data in a row counts as one event. */
function lifeOf(socket) {
  const events = [];
  for (const name of ['connect', 'ready', 'secureConnect', 'end', 'finish', 'timeout']) {
    socket.on(name, () => events.push(name));
  }
  let data = [];
  socket.on('data', (chunk) => {
    if (events.at(-1) !== data) events.push((data = []));
    data.push(chunk);
  });
  socket.on('error', (error) => events.push(`error ${error.code} ${error.syscall}`));
  return event(socket, 'close').then((hadError) => [
    ...events.map((entry) => (Array.isArray(entry) ? `data ${Buffer.concat(entry)}` : entry)),
    `close ${hadError}`,
  ]);
}

/** The code of what `work` throws or rejects with, and whether that is an `Error`. */
async function failureOf(work) {
  try {
    await work();
    return 'no error';
  } catch (error) {
    return [error.code, error instanceof Error];
  }
}

module.exports = { HOST, close, event, failureOf, lifeOf, listen, pair, readAll, readText, sleep };
