'use strict';

const http2 = require('node:http2');
const https = require('node:https');
const net = require('node:net');
const { Duplex } = require('node:stream');
const { answerOf, endOf, withSession } = require('./http2-support');
const { HOST, close, event, listen, readText, sleep } = require('./support');
const { CLIENT, SERVER } = require('./tls-support');

const hello = (stream) => stream.end('hello');
const ignore = (stream) => stream.on('error', () => {});

module.exports = {
  'a ping comes back with its payload': (log) =>
    withSession(hello, async (client) => {
      await event(client, 'connect');
      const ping = (...args) => new Promise((resolve) => client.ping(...args, (...all) => resolve(all)));
      const [error, duration, payload] = await ping(Buffer.from('12345678'));
      log(error, duration >= 0, String(payload), (await ping())[2].length);
    }),
  'settings are exchanged and acknowledged': (log) =>
    withSession(
      hello,
      async (client) => {
        log((await event(client, 'remoteSettings')).maxConcurrentStreams);
        const settings = await new Promise((resolve) =>
          client.settings({ enablePush: false }, (error, agreed) => resolve(agreed)),
        );
        log(settings.enablePush, client.pendingSettingsAck);
        log(await Promise.all([1, 2, 3].map(() => answerOf(client.request()))));
      },
      { settings: { maxConcurrentStreams: 1 } },
    ),
  async 'ticks and promises run between two frames of one read'(log) {
    const settingsAndGoaway = Buffer.from('000000040000000000' + '0000080700000000000000000000000000', 'hex');
    const server = net.createServer((socket) =>
      socket
        .on('error', () => {})
        .resume()
        .write(settingsAndGoaway),
    );
    const client = http2.connect(`http://${HOST}:${await listen(server)}`);
    client.on('goaway', () => log('goaway'));
    await event(client, 'remoteSettings');
    log('settings', client.closed);
    if (!client.closed) await event(client, 'goaway');
    client.destroy();
    await close(server);
  },
  'a session knows its socket': (log) =>
    withSession(hello, async (client, server) => {
      log(client.connecting);
      const [session] = await Promise.all([event(server, 'session'), event(client, 'connect')]);
      log(client.alpnProtocol, client.encrypted, client.socket.remoteAddress);
      log(session.socket.remotePort === client.socket.localPort, session.socket instanceof net.Socket);
    }),
  'a graceful close lets open streams finish': (log) =>
    withSession(
      async (stream) => {
        stream.session.close();
        await sleep(20);
        stream.end('finished');
      },
      async (client) => {
        const answer = answerOf(client.request());
        log(await event(client, 'goaway'), await answer, client.closed);
      },
    ),
  'a session that is destroyed with a code fails its peer': (log) =>
    withSession(ignore, async (client, server) => {
      const ended = endOf(client.request());
      const { session } = await event(server, 'stream');
      await sleep(20);
      session.goaway(http2.constants.NGHTTP2_ENHANCE_YOUR_CALM);
      log((await event(client, 'error')).message, await ended);
      session.destroy();
    }),
  'a destroyed session cancels its ping': (log) =>
    withSession(hello, async (client) => {
      await event(client, 'remoteSettings');
      const cancelled = new Promise((resolve) => client.ping(resolve));
      client.destroy();
      log((await cancelled).code, client.destroyed);
    }),
  'a server closes a session that is idle': (log) =>
    withSession(hello, async (client, server) => {
      server.setTimeout(30);
      await event(client, 'close');
      log(client.destroyed);
    }),
  async 'a refused connection fails the session and its requests'(log) {
    const server = net.createServer();
    const port = await listen(server);
    await close(server);
    const client = http2.connect(`http://${HOST}:${port}`);
    const [error, end] = await Promise.all([event(client, 'error'), endOf(client.request())]);
    log(error.code, end);
  },
  async 'a server that speaks something else is a protocol error'(log) {
    const server = net.createServer((socket) => ignore(socket).resume().write('HTTP/1.1 400 Bad\r\n\r\n'));
    const client = http2.connect(`http://${HOST}:${await listen(server)}`);
    const [error, [code]] = await Promise.all([event(client, 'error'), endOf(client.request())]);
    log(error.code, code);
    await close(server);
  },
  async 'a secure server speaks HTTP/2 and HTTP/1.1, as ALPN says'(log) {
    const server = http2.createSecureServer({ ...SERVER, allowHTTP1: true }, (request, response) => {
      response.end(`${request.httpVersion} ${request.socket.alpnProtocol}`);
    });
    const port = await listen(server);
    const client = http2.connect(`https://${HOST}:${port}`, CLIENT);
    log(await answerOf(client.request()), client.encrypted, client.alpnProtocol);
    client.close();
    const agent = new https.Agent({ ...CLIENT, ALPNProtocols: ['http/1.1'] });
    log(await readText(await event(https.get({ host: HOST, port, agent }), 'response')));
    await close(server);
  },
  async 'a server is handed a socket whose first bytes were looked at'(log) {
    const inner = http2.createServer().on('stream', hello);
    const server = net.createServer((socket) => {
      socket.once('data', (bytes) => {
        socket.pause().unshift(bytes);
        inner.emit('connection', socket);
      });
    });
    const client = http2.connect(`http://${HOST}:${await listen(server)}`);
    log(await answerOf(client.request()));
    client.close();
    await close(server);
  },
  async 'a session runs over streams that are no sockets'(log) {
    const endTo = (other) =>
      new Duplex({
        read() {},
        write: (bytes, _, done) => setTimeout(() => done(void ends[other].push(bytes)), 2),
        final: (done) => done(void ends[other].push(null)),
      });
    const ends = [endTo(1), endTo(0)];
    http2.createServer().on('stream', hello).emit('connection', ends[0]);
    const client = http2.connect('http://localhost', { createConnection: () => ends[1] });
    log(await answerOf(client.request()), await answerOf(client.request()));
    client.destroy();
    await event(client, 'close');
  },
};
