'use strict';

// Listening, connecting and addresses.

const { AsyncLocalStorage } = require('node:async_hooks');
const net = require('node:net');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { HOST, close, event, failureOf, lifeOf, listen, pair, readText, sleep } = require('./support');

const greeter = (text) => net.createServer((socket) => socket.end(text));
const socketPath = () => join(tmpdir(), `faultline-${process.pid}.sock`);

/** A port that this program had a moment ago, and on which nobody listens now. */
async function closedPort() {
  const server = net.createServer();
  const port = await listen(server);
  await close(server);
  return port;
}

module.exports = {
  async 'a socket goes from opening to open to closed'(log) {
    const server = greeter('hi');
    const socket = new net.Socket();
    const note = () => log(socket.connecting, socket.pending, socket.readyState, socket.destroyed);
    note();
    const life = lifeOf(socket.connect(await listen(server), HOST, note));
    note();
    log(await life);
    note();
    await close(server);
  },
  async 'writes and end() before the connect are kept'(log) {
    const server = net.createServer();
    const socket = net.connect(await listen(server), HOST);
    socket.write('early ');
    socket.end('bird');
    log(await readText(await event(server, 'connection')));
    await close(server);
  },
  async 'a closed port refuses'(log) {
    const port = await closedPort();
    const socket = net.connect(port, HOST);
    const [error, life] = await Promise.all([event(socket, 'error'), lifeOf(socket)]);
    log(life, error.message.replace(port, 'PORT'), error.address, error.port === port, error.errno);
    log(error instanceof Error);
  },
  async 'a socket can connect again after it has closed'(log) {
    const server = greeter('again');
    const port = await listen(server);
    const socket = new net.Socket();
    for (let i = 0; i < 2; i++) {
      log(await readText(socket.connect(port, HOST)));
      await event(socket, 'close');
    }
    await close(server);
  },
  async 'destroy() while connecting gives no connect'(log) {
    const server = net.createServer((socket) => socket.resume());
    const socket = net.connect(await listen(server), HOST);
    const life = lifeOf(socket);
    socket.destroy();
    log(await life);
    await close(server);
  },
  async 'an abort signal destroys a socket'(log) {
    const controller = new AbortController();
    const [client, server] = await pair({ signal: controller.signal });
    const life = lifeOf(client);
    controller.abort();
    log(await life);
    server.destroy();
  },
  async 'the timeout option arms the idle timer'(log) {
    const server = net.createServer((socket) => socket.on('error', () => {}).resume());
    const socket = net.connect({ port: await listen(server), host: HOST, timeout: 20 });
    await event(socket, 'timeout');
    log(socket.timeout, socket.destroyed);
    socket.destroy();
    await close(server);
  },
  async 'each end knows both addresses'(log) {
    const [client, server] = await pair();
    for (const end of [client, server])
      log(end.localAddress, end.localFamily, end.remoteAddress, end.remoteFamily);
    log(client.localPort === server.remotePort, client.remotePort === server.localPort);
    log(Object.keys(client.address()), client.localPort !== client.remotePort);
    for (const end of [client, server]) end.destroy();
  },
  async 'localPort picks the port to connect from'(log) {
    const localPort = await closedPort();
    const [client, server] = await pair({ localAddress: HOST, localPort });
    log(server.remotePort === localPort);
    for (const end of [server, client]) end.destroy();
  },
  async 'a name is looked up before the connect'(log) {
    const server = greeter('found');
    const socket = net.connect({ port: await listen(server), host: 'localhost', family: 4 });
    socket.on('lookup', (...details) => log(...details));
    log(await readText(socket));
    await close(server);
  },
  async 'a look-up of your own may give several addresses'(log) {
    const server = greeter('found');
    const addresses = [
      { address: HOST, family: 4 },
      { address: '::1', family: 6 },
    ];
    const lookup = (_name, _options, done) => setImmediate(done, null, addresses);
    log(await readText(net.connect({ port: await listen(server), host: 'localhost', lookup })));
    await close(server);
  },
  async 'bad arguments throw at once'(log) {
    log(await failureOf(() => net.connect({})));
    log(await failureOf(() => net.connect(70_000, HOST)));
    log(await failureOf(() => net.connect({ port: 1, host: HOST, localAddress: 'nonsense' })));
    log(await failureOf(() => net.createServer().listen(-1, HOST)));
    log(await failureOf(() => new net.Socket().setTimeout(-1)));
    log(await failureOf(() => new net.Socket().setTimeout('soon')));
  },
  async 'options and ref() chain'(log) {
    const [client, server] = await pair({ noDelay: true, keepAlive: true }, { keepAlive: true });
    log(client.setNoDelay(false).setKeepAlive(true, 1_000).unref().ref() === client);
    client.end('unharmed');
    log(await readText(server));
  },
  async 'a server has an address only while it listens'(log) {
    const server = net.createServer();
    log(server.listening, server.address());
    await listen(server.unref().ref());
    log(server.listening, { ...server.address(), port: server.address().port > 1_023 });
    log(await failureOf(() => server.listen(0, HOST)));
    await close(server);
    log(server.listening, server.address(), (await close(server)).code);
  },
  async 'a port in use is EADDRINUSE until it is given up'(log) {
    const [first, second] = [net.createServer(), net.createServer()];
    const port = await listen(first);
    const error = await event(second.listen(port, HOST), 'error');
    log(
      error.code,
      error.syscall,
      error.message.replace(port, 'PORT'),
      error instanceof Error,
      second.listening,
    );
    await close(first);
    await event(second.listen(port, HOST), 'listening');
    log(second.address().port === port);
    await close(second);
  },
  async 'close() refuses new connections and waits for open ones'(log) {
    const server = net.createServer((socket) => socket.pipe(socket));
    const port = await listen(server);
    const client = net.connect(port, HOST);
    await event(server, 'connection');
    const closed = close(server).then(() => log('closed'));
    log((await event(net.connect(port, HOST), 'error')).code);
    log(await new Promise((resolve) => server.getConnections((_error, count) => resolve(count))));
    client.end().resume();
    await closed;
  },
  async 'maxConnections drops the surplus'(log) {
    const server = Object.assign(net.createServer(), { maxConnections: 1 });
    const port = await listen(server);
    const first = net.connect(port, HOST);
    const accepted = await event(server, 'connection');
    const [dropped, life] = await Promise.all([event(server, 'drop'), lifeOf(net.connect(port, HOST))]);
    log(life, dropped.localPort === port, dropped.remoteAddress);
    for (const end of [first, accepted]) end.destroy();
    await close(server);
  },
  async 'pauseOnConnect reads nothing until resume()'(log) {
    const [client, server] = await pair({}, { pauseOnConnect: true });
    client.end('waiting');
    await sleep(10);
    log(server.bytesRead, await readText(server));
  },
  async 'an abort signal closes a server'(log) {
    const controller = new AbortController();
    const server = net.createServer().listen({ port: 0, host: HOST, signal: controller.signal });
    await event(server, 'listening');
    controller.abort();
    await event(server, 'close');
    log(server.listening);
  },
  async 'connections at once stay apart'(log) {
    const server = net.createServer((socket) => socket.pipe(socket));
    const port = await listen(server);
    const names = Array.from({ length: 12 }, (_, i) => `client number ${i}`);
    log(await Promise.all(names.map((name) => readText(net.connect(port, HOST).end(name)))));
    await close(server);
  },
  async 'subclasses of Socket and Server work'(log) {
    class Client extends net.Socket {}
    class Service extends net.Server {}
    const server = new Service((socket) => socket.end(String(socket instanceof net.Socket)));
    log(await readText(new Client().connect(await listen(server), HOST)));
    await close(server);
  },
  async 'events come in the async context of connect() and listen()'(log) {
    const storage = new AsyncLocalStorage();
    const server = net.createServer((socket) => socket.end(storage.getStore()));
    const port = await storage.run('listener', () => listen(server));
    const socket = storage.run('caller', () => net.connect(port, HOST));
    socket.on('connect', () => log(storage.getStore())).on('end', () => log(storage.getStore()));
    log(await readText(socket));
    await close(server);
  },
  async 'a Unix socket connects by its path'(log) {
    const server = greeter('by path');
    await event(server.listen(socketPath()), 'listening');
    log(server.address() === socketPath());
    log((await event(net.createServer().listen(socketPath()), 'error')).code);
    const socket = net.connect(socketPath(), () => log(socket.remoteAddress, socket.address()));
    log(await readText(socket));
    await close(server);
    log(await lifeOf(net.connect(socketPath())));
  },
};
