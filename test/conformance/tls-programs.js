'use strict';

const net = require('node:net');
const tls = require('node:tls');
const { HOST, close, event, lifeOf, listen, pair, readText } = require('./support');
const { CLIENT, SERVER } = require('./tls-support');

module.exports = {
  async 'a secure echo, written before the handshake'(log) {
    const server = tls.createServer(SERVER, (socket) => socket.pipe(socket));
    const socket = tls.connect(await listen(server), CLIENT, () => {
      log(socket.encrypted, socket.authorized, socket.remoteAddress, socket instanceof tls.TLSSocket);
    });
    log((await lifeOf(socket.end('secret'))).filter((entry) => entry !== 'finish'));
    await close(server);
  },
  async 'the server sees the raw connection, then the secure one'(log) {
    const server = tls.createServer(SERVER);
    server.on('connection', (socket) => log('connection', socket.encrypted));
    server.on('secureConnection', (socket) => log('secure', socket.end().encrypted, socket.authorized));
    await readText(tls.connect({ ...CLIENT, port: await listen(server) }));
    await close(server);
  },
  async 'the server learns the name and picks the protocol'(log) {
    const server = tls.createServer({ ...SERVER, ALPNProtocols: ['b', 'a'] }, (socket) => {
      socket.end(`${socket.servername} ${socket.alpnProtocol}`);
    });
    const port = await listen(server);
    for (const more of [{ servername: 'localhost', ALPNProtocols: ['a', 'b'] }, {}]) {
      const socket = tls.connect({ ...CLIENT, port, ...more });
      log(await readText(socket), socket.alpnProtocol);
    }
    await close(server);
  },
  async 'a plain connection is upgraded midway'(log) {
    const [client, accepted] = await pair();
    client.write('?');
    await event(accepted, 'data');
    accepted.write('!');
    tls.createServer(SERVER, (socket) => socket.end('upgraded')).emit('connection', accepted);
    await event(client, 'data');
    const secure = tls.connect({ ...CLIENT, socket: client });
    const closed = event(client, 'close');
    log(await readText(secure));
    await closed;
  },
  async 'it passes through a plain proxy, on a socket that is still connecting'(log) {
    const server = tls.createServer(SERVER, (socket) => socket.end('from behind'));
    const port = await listen(server);
    const proxy = net.createServer({ allowHalfOpen: true }, (socket) => {
      socket.pipe(net.connect({ port, host: HOST, allowHalfOpen: true })).pipe(socket);
    });
    log(await readText(tls.connect({ ...CLIENT, socket: net.connect(await listen(proxy), HOST) })));
    await Promise.all([close(proxy), close(server)]);
  },
  async 'a plain client is turned away'(log) {
    const server = tls.createServer(SERVER, () => log('let in'));
    const life = lifeOf(net.connect(await listen(server), HOST).end('hello in the clear'));
    log((await event(server, 'tlsClientError')).code);
    await Promise.all([life, close(server)]);
  },
  async 'a server that hangs up before the handshake is ECONNRESET'(log) {
    const server = net.createServer((socket) => socket.resume().end());
    const error = await event(tls.connect({ ...CLIENT, port: await listen(server) }), 'error');
    log(error.code, error.message);
    await close(server);
  },
};
